#include "smaphase/io/tables/table_heading.hpp"

#include <algorithm>
#include <array>

#include "smaphase/core/text.hpp"
#include "smaphase/io/tables/spikes.hpp"
#include "smaphase/io/tables/titles.hpp"
#include "smaphase/io/units.hpp"

namespace smaphase {
namespace {

using enum Quantity;

struct Names {
  Quantity quantity;
  std::string_view name, si_unit;
  SignalScale scale;
  std::string_view words;  ///< that stand for it in a heading
};

/// In the order of Quantity.
constexpr std::array<Names, 9> quantity_names{{
    {time, "time", "s", {"s"}, "time t zeit temps"},
    {stress, "stress", "Pa", {"MPa", 1e6, 50e6}, "stress sigma σ spannung contrainte"},
    {strain, "strain", "", {"%", 0.01, 0.005}, "strain epsilon eps ε dehnung"},
    {temperature, "temperature", "K", {"K", 1, 20}, "temperature temp theta θ temperatur température"},
    {ambient, "ambient", "K", {"K", 1, 20}, "ambient amb chamber oven furnace bath environment"},
    {force, "force", "N", {"N"}, "force load kraft"},
    {extension, "extension", "m", {"mm", 1e-3}, "extension elongation displacement disp crosshead stroke"},
    {torque, "torque", "N m", {"N m"}, "torque moment"},
    {twist, "twist", "rad", {"rad"}, "twist angle rotation"},
}};

/// Words that make a heading name another quantity, as in "strain rate".
constexpr std::string_view disqualifiers =
    "rate speed max maximum min minimum peak step error stamp date limit transverse lateral shear yy zz xy "
    "xz yz count id number index ratio";

bool starts_camel_word(std::string_view text, std::size_t at) {
  return at > 0 && text[at - 1] >= 'a' && text[at - 1] <= 'z' && text[at] >= 'A' && text[at] <= 'Z';
}

std::vector<std::string> words_in(std::string_view name) {
  std::string spaced;
  for (std::size_t at = 0; at < name.size(); ++at) {
    if (starts_camel_word(name, at)) spaced += ' ';
    spaced += is_letter(name[at]) || static_cast<signed char>(name[at]) < 0 ? name[at] : ' ';
  }
  return filled_pieces(lower_case(spaced), ' ');
}

/// The one quantity among those that a name mentions; "ambient temperature" mentions two.
std::optional<Quantity> main_quantity(std::set<Quantity> mentioned) {
  if (mentioned.contains(ambient)) {
    mentioned.erase(temperature);
    mentioned.erase(time);  // as in T_amb
  }
  if (mentioned.contains(stress)) mentioned.erase(force);
  if (mentioned.contains(strain)) mentioned.erase(extension);
  if (mentioned.size() != 1) return std::nullopt;
  return *mentioned.begin();
}

std::optional<Heading> read_name(std::string_view name) {
  std::set<Quantity> mentioned;
  int rank = 2;
  for (const auto& word : words_in(name)) {
    if (is_among(word, disqualifiers)) return std::nullopt;
    const auto* found = std::find_if(quantity_names.begin(), quantity_names.end(),
                                     [&](auto& one) { return is_among(word, one.words); });
    if (found != quantity_names.end()) mentioned.insert(found->quantity);
    if (found == quantity_names.end() && !is_qualifier(word)) rank = 0;
    if (is_among(word, "crosshead stroke")) rank = std::min(rank, 1);
  }
  const auto quantity = main_quantity(mentioned);
  if (!quantity) return std::nullopt;
  if (trimmed(name) == "T") return Heading{.quantity = temperature, .rank = 1};
  return Heading{.quantity = *quantity, .rank = rank};
}

/// Gives the heading this unit if it fits, which may settle the quantity: "Load (MPa)" is a stress.
bool take_unit(Heading& heading, std::string_view name, std::string_view unit) {
  if (unit.empty()) return false;
  if (is_among(lower_case(unit), "hh:mm:ss h:mm:ss")) unit = "s";
  std::vector<Quantity> meanings{heading.quantity};
  const auto bare = lower_case(trimmed(name));
  if (bare == "load") meanings.push_back(stress);
  if (is_among(bare, "extension elongation")) meanings.push_back(strain);
  if (bare == "t") meanings = {time, temperature};
  if (is_among(bare, "theta θ")) meanings.push_back(twist);
  for (const auto meaning : meanings) {
    if (!find_conversion(unit, si_unit_of(meaning))) continue;
    heading.quantity = meaning;
    heading.unit = unit;
    return true;
  }
  return false;
}

std::string_view without_brackets(std::string_view text) {
  text = trimmed(text);
  if (text.size() >= 2 && text.find_first_of("([{") == 0 && text.find_last_of(")]}") == text.size() - 1)
    return trimmed(text.substr(1, text.size() - 2));
  return text;
}

/// Reads a heading whose unit is in its last brackets. That text is kept as the unit even if it does not fit.
std::optional<Heading> with_bracketed_unit(std::string_view text) {
  const auto name = text.substr(0, text.find_first_of("([{"));
  auto heading = read_name(name);
  if (!heading) return std::nullopt;
  const auto last = text.substr(text.find_last_of("([{") + 1);
  const auto close = last.find_first_of(")]}");
  const auto inside = trimmed(last.substr(0, close));
  const auto after = close == not_found ? "" : trimmed(last.substr(close + 1));
  if (!take_unit(*heading, name, inside) && !take_unit(*heading, name, after)) heading->unit = inside;
  return heading;
}

std::optional<Heading> with_trailing_unit(std::string_view text) {
  constexpr auto joints = unit_joints;
  for (std::size_t at = 1; at < text.size(); ++at) {
    const auto rest = text.substr(at);
    const bool may_start_unit = joints.find(text[at - 1]) != not_found || starts_camel_word(text, at) ||
                                rest.starts_with('%') || rest.starts_with("°");
    if (!may_start_unit || joints.find(text[at]) != not_found) continue;
    const auto name = text.substr(0, text.find_last_not_of(joints, at - 1) + 1);
    auto heading = read_name(name);
    if (heading && take_unit(*heading, name, rest)) return heading;
  }
  return read_name(text);
}

}  // namespace

std::string_view name_of(Quantity quantity) { return quantity_names.at(static_cast<int>(quantity)).name; }

std::string si_unit_of(Quantity quantity) {
  return std::string(quantity_names.at(static_cast<int>(quantity)).si_unit);
}

SignalScale scale_of(Quantity quantity) { return quantity_names.at(static_cast<int>(quantity)).scale; }

std::string all_quantity_names() {
  std::string text(quantity_names.front().name);
  for (std::size_t at = 1; at < quantity_names.size(); ++at)
    text.append(at + 1 < quantity_names.size() ? ", " : " and ").append(quantity_names[at].name);
  return text;
}

bool is_unit(const std::string& text) {
  return std::ranges::any_of(quantity_names, [&](const Names& one) {
    return find_conversion(text, std::string(one.si_unit)).has_value();
  });
}

bool is_qualifier(std::string_view word) {
  return is_among(
      lower_case(word),
      "engineering eng nominal axial tensile xx x elapsed total test running applied specimen sample "
      "measured standard air in");
}

std::optional<Heading> read_heading(std::string_view text, std::string_view unit_below) {
  constexpr std::size_t longest_heading = 100;
  text.remove_prefix(std::min(text.find_first_not_of("#%/' "), text.size()));
  if (text.ends_with('\'')) text.remove_suffix(1);
  if (text.size() > longest_heading) return std::nullopt;
  auto heading =
      text.find_first_of("([{") != not_found ? with_bracketed_unit(text) : with_trailing_unit(text);
  const auto unit = without_brackets(unit_below);
  if (!heading || unit.empty() || unit == "-") return heading;

  const auto si_unit = si_unit_of(heading->quantity);
  const auto above = heading->unit.empty() ? std::nullopt : find_conversion(heading->unit, si_unit);
  if (above && above != find_conversion(unit, si_unit))
    heading->unit.append("' or '").append(unit);  // two units that disagree fail as one unknown
  else if (!above && !take_unit(*heading, text, unit))
    heading->unit = unit;
  return heading;
}

}  // namespace smaphase
