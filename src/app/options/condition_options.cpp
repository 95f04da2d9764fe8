#include "smaphase/app/options/condition_options.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/units.hpp"

namespace smaphase {
namespace {

const ConditionKind* kind_ending(std::string_view name) {
  const ConditionKind* longest = nullptr;
  for (const ConditionKind& kind : condition_kinds())
    if (name.ends_with(fmt::format("_{}", kind.name)) &&
        (longest == nullptr || kind.name.size() > longest->name.size()))
      longest = &kind;
  return longest;
}

std::string word_of(const GivenOption& option) { return lower_case(trimmed(option.text.value_or(""))); }

/// The -thermal_ options of a face, which a thermal -bc_ option on that face replaces.
std::array<std::string, 2> face_options(const std::string& face) {
  return {"thermal_held_" + face, "thermal_convection_" + face};
}

std::string unit_of_triangle(const GivenOptions& given) {
  const auto follower = first_on_triangle(given);
  return follower ? std::string(follower->kind.unit) : "";
}

}  // namespace

std::optional<std::string> fault_in_name(std::string_view name) {
  if (!std::ranges::all_of(name, [](char c) { return is_letter(c) || is_digit(c) || c == '_'; }))
    return "a region's name has only letters, digits and underscores";
  if (name.starts_with(region_prefix)) {
    const auto region = name.substr(region_prefix.size());
    if (region.empty()) return "the region needs a name, as in -region_tip";
    if (std::ranges::count(face_names, region) > 0)
      return fmt::format("{} is a face of the box already; choose another name", region);
    return std::nullopt;
  }
  if (kind_ending(name) == nullptr) {
    std::vector<std::string_view> quantities;
    quantities.reserve(condition_kinds().size());
    for (const auto& kind : condition_kinds()) quantities.push_back(kind.name);
    return fmt::format("expected -bc_REGION_QUANTITY, where QUANTITY is one of {}",
                       fmt::join(quantities, ", "));
  }
  if (name.size() - kind_ending(name)->name.size() - 1 <= condition_prefix.size())
    return fmt::format("a region goes before the quantity, as in -bc_xmax_{}", kind_ending(name)->name);
  return std::nullopt;
}

bool ConditionName::competes_with(const ConditionName& other) const {
  const auto unknown = [](const ConditionKind& of) {
    if (of.is_thermal()) return std::pair(Action::temperature, 0);
    if (of.is_electric()) return std::pair(Action::voltage, 0);
    if (of.makes_plate()) return std::pair(Action::rotation, of.axis);
    return std::pair(of.action == Action::force ? Action::displacement : of.action, of.axis);
  };
  return region == other.region && unknown(kind) == unknown(other.kind);
}

std::optional<ConditionName> condition_named(std::string_view name) {
  if (!name.starts_with(condition_prefix) || fault_in_name(name)) return std::nullopt;
  name.remove_prefix(condition_prefix.size());
  return ConditionName{std::string(name.substr(0, name.size() - kind_ending(name)->name.size() - 1)),
                       *kind_ending(name)};
}

std::vector<ConditionName> conditions_among(const GivenOptions& given) {
  std::vector<ConditionName> conditions;
  for (const auto& option : given.options)
    if (auto condition = condition_named(option.name)) conditions.push_back(std::move(*condition));
  std::ranges::sort(conditions, {}, [](const ConditionName& condition) {
    return std::tuple(condition.region, condition.kind.spec, condition.kind.axis);
  });
  return conditions;
}

std::optional<ConditionName> first_mechanical(const GivenOptions& given) {
  for (const auto& condition : conditions_among(given))
    if (condition.kind.is_mechanical()) return condition;
  return std::nullopt;
}

Source source_of(const ConditionName& condition, const GivenOptions& given) {
  const auto word = word_of(*given.find(condition.option()));
  if (word.empty() || word.find_first_of("0123456789+-.") == 0) return Source::constant;
  if (word.starts_with(pulse_prefix)) return Source::pulses;
  const bool has_triangle = !given.has("load_table") || given.has("load_peak");
  return word == "load" && has_triangle ? Source::triangle : Source::column;
}

ScaledColumn scaled_column(const std::string& text) {
  const auto star = text.rfind('*');
  if (star == std::string::npos) return {text};
  const auto number = trimmed(std::string_view(text).substr(star + 1));
  double factor = 0;
  const auto [end, error] = std::from_chars(number.data(), number.data() + number.size(), factor);
  if (error != std::errc() || end != number.data() + number.size() || !std::isfinite(factor)) return {text};
  return {std::string(trimmed(std::string_view(text).substr(0, star))), factor};
}

std::optional<ConditionName> first_on_triangle(const GivenOptions& given) {
  for (const auto& condition : conditions_among(given))
    if (source_of(condition, given) == Source::triangle) return condition;
  return std::nullopt;
}

void drop_cancelled(GivenOptions& given) {
  std::erase_if(given.options, [](const GivenOption& option) {
    return is_region_or_condition(option.name) && !fault_in_name(option.name) && word_of(option) == "none";
  });
}

GivenOptions overridden(GivenOptions saved, const GivenOptions& given) {
  for (const auto& option : given.options) saved.set(option);
  drop_cancelled(saved);
  return saved;
}

void drop_superseded_conditions(GivenOptions& saved, const GivenOptions& given) {
  const std::string unit_before = unit_of_triangle(saved);
  const GivenOptions anew = overridden({}, given);
  for (const auto& old : conditions_among(saved)) {
    const auto competes = [&](const ConditionName& condition) { return condition.competes_with(old); };
    const auto is_given = [&](const std::string& name) { return given.has(name); };
    if (std::ranges::any_of(conditions_among(anew), competes) ||
        (old.kind.is_thermal() && std::ranges::any_of(face_options(old.region), is_given)))
      saved.erase(old.option());
  }
  for (const auto& condition : conditions_among(anew))
    if (condition.kind.is_thermal())
      for (const auto& name : face_options(condition.region)) saved.erase(name);

  if (unit_of_triangle(overridden(saved, given)) != unit_before)
    for (const auto* name : {"load_rate", "load_peak", "load_start"}) saved.erase(name);
}

double switching_time(double length, double duration) { return std::max(1e-6 * length, 1e-10 * duration); }

PiecewiseLinear parse_pulses(std::string_view text, const std::string& si_unit) {
  constexpr double most_pulses = 1e6;
  const auto parts = split(trimmed(text).substr(pulse_prefix.size()), ',');
  if (parts.size() < 3 || parts.size() > 5)
    throw InputError(
        "expected pulse:LEVEL,ON,OFF, and then optionally the count and a delay, as in pulse:200m" + si_unit +
        ",1s,3s,5");
  const double level = parse_quantity(parts[0], si_unit);
  const double on = parse_quantity(parts[1], "s");
  const double off = parse_quantity(parts[2], "s");
  const double count = parts.size() > 3 ? parse_quantity(parts[3], "") : 1;
  const double delay = parts.size() > 4 ? parse_quantity(parts[4], "s") : 0;
  if (std::min(on, off) <= 0 || delay < 0)
    throw InputError("the times on and off must be above 0, and the delay at least 0");
  if (count < 1 || count > most_pulses || count != std::floor(count))
    throw InputError("the count of pulses must be a whole number from 1 to 1000000");
  const double duration = delay + count * (on + off);
  const double edge = switching_time(std::min(on, off), duration);
  if (duration < 1e-15 || duration > 1e15 || edge > 0.01 * std::min(on, off))
    throw InputError("the train must last 1e-15 to 1e15 s, and each time on or off at least 1e-8 of that");

  std::vector<double> times;
  std::vector<double> values;
  for (int pulse = 0; pulse < count; ++pulse) {
    const double start = delay + pulse * (on + off);
    times.insert(times.end(), {start, start + edge, start + on, start + on + edge});
    values.insert(values.end(), {0, level, level, 0});
  }
  times.push_back(duration);
  values.push_back(0);
  return {std::move(times), std::move(values)};
}

}  // namespace smaphase
