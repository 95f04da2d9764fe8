#include "smaphase/io/cards/abaqus_card.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/text_file.hpp"

namespace smaphase {
namespace {

constexpr auto none = std::string_view::npos;
constexpr std::size_t largest_file = std::size_t{2} << 30;
constexpr std::size_t deepest_nesting = 32;
/// Files that each include the next one twice would otherwise take for ever.
constexpr std::size_t most_includes = 10000;

constexpr std::string_view material_options =
    "acousticmedium anisotropichyperelastic annealtemperature biaxialtestdata brittlecracking brittlefailure "
    "brittleshear capcreep caphardening capplasticity castironcompressionhardening castironplasticity "
    "castirontensionhardening clayhardening clayplasticity combinedtestdata concrete "
    "concretecompressiondamage concretecompressionhardening concretedamagedplasticity concretetensiondamage "
    "concretetensionstiffening conductivity creep creepstrainratecontrol crushablefoam "
    "crushablefoamhardening cycledplastic cyclichardening damageevolution damageinitiation "
    "damagestabilization damping deformationplasticity density depvar dielectric diffusivity druckerprager "
    "druckerpragercreep druckerpragerhardening elastic electricalconductivity electricalresistivity eos "
    "eoscompaction expansion failstrain failstress failureratios heatgeneration hyperelastic hyperfoam "
    "hypoelastic hysteresis inelasticheatfraction jouleheatfraction kappa latentheat lowdensityfoam "
    "magneticpermeability mohrcoulomb mohrcoulombhardening moistureswelling mullinseffect ornl permeability "
    "piezoelectric planartestdata plastic porousbulkmoduli porouselastic porousfailurecriteria "
    "porousmetalplasticity potential ratedependent ratios regularize shearfailure shearretention "
    "sheartestdata simplesheartestdata solubility sorption specificheat superelastic superelastichardening "
    "superelastichardeningmodifications swelling tensilefailure tensioncutoff tensionstiffening "
    "transverseshear trs uniaxialtestdata userdefinedfield usermaterial useroutputvariables viscoelastic "
    "viscosity viscous voidnucleation volumetrictestdata";

std::string as_name(std::string_view text) {
  auto name = lower_case(text);
  std::erase_if(name, is_blank);
  return name;
}

std::string_view without_comment(std::string_view line) {
  for (auto at = line.find("**"); at != none; at = line.find("**", at + 1))
    if (at == 0 || is_blank(line[at - 1]) || line[at - 1] == ',') return trimmed(line.substr(0, at));
  return line;
}

/// The pieces between the commas that are outside quotes, without the quotes.
std::vector<std::string> unquoted_fields(std::string_view text) {
  std::vector<std::string> fields(1);
  bool quoted = false;
  for (const char c : text) {
    if (c == '"')
      quoted = !quoted;
    else if (c == ',' && !quoted)
      fields.emplace_back();
    else
      fields.back() += c;
  }
  return fields;
}

DeckKeyword parse_keyword(const DeckLine& line) {
  const auto fields = unquoted_fields(line.text);
  DeckKeyword keyword;
  keyword.place = line.place;
  keyword.title = excerpt(trimmed(fields[0]));
  keyword.name = as_name(fields[0]).substr(1);
  for (std::size_t at = 1; at < fields.size(); ++at) {
    const std::string_view field = fields[at];
    const auto equals = field.find('=');
    keyword.parameters[as_name(field.substr(0, equals))] =
        equals == none ? "" : trimmed(field.substr(equals + 1));
  }
  return keyword;
}

/// The trimmed lines of a text that are neither blank nor comments.
class Lines {
 public:
  explicit Lines(std::string_view text) : rest_(text) { advance(); }

  /// Empty at the end.
  std::string_view current() const { return current_; }
  std::size_t number() const { return number_; }

  void advance() {
    for (current_ = {}; current_.empty() && !rest_.empty(); ++number_) {
      const auto length = std::min(rest_.find('\n'), rest_.size() - 1) + 1;
      current_ = trimmed(rest_.substr(0, length));
      if (current_.starts_with("**")) current_ = {};
      rest_.remove_prefix(length);
    }
  }

  /// The current line with those that continue it. After a stray comma, numbers are still data.
  std::string take_keyword() {
    std::string text;
    do {
      text += without_comment(current_);
      advance();
    } while (text.ends_with(',') && !current_.empty() && is_letter(current_[0]));
    return text;
  }

 private:
  std::string_view rest_, current_;
  std::size_t number_ = 0;
};

bool sets_temperature(const DeckKeyword& keyword) {
  return keyword.name == "temperature" ||
         (keyword.name == "initialconditions" && as_name(keyword.parameter("type")) == "temperature");
}

std::string text_of(const std::string& path, const std::string& shown) {
  return decode_text(read_bytes(path, largest_file), shown);
}

class DeckReader {
 public:
  Deck read(const std::string& path) {
    scan(path, path, text_of(path, path));
    if (deck_.materials.empty() && !loose_.empty())
      deck_.materials.push_back({loose_[0].place, "", loose_});
    else
      note_loose_cards();
    return std::move(deck_);
  }

 private:
  void scan(const std::filesystem::path& path, const std::string& shown, const std::string& text) {
    open_files_.push_back(path);
    for (Lines lines(text); !lines.current().empty();) {
      const auto place = [&] { return fmt::format("{}:{}", shown, lines.number()); };
      if (lines.current()[0] == '*') {
        take(parse_keyword({place(), lines.take_keyword()}));
        continue;
      }
      if (wants_data_) options().back().data.push_back({place(), std::string(lines.current())});
      lines.advance();
    }
    open_files_.pop_back();
  }

  std::vector<DeckKeyword>& options() { return in_material_ ? deck_.materials.back().options : loose_; }

  void take(DeckKeyword keyword) {
    // An include stands for its text, so it ends neither a material nor a keyword's data.
    if (keyword.name == "include") return include(keyword);
    if (deck_.temperature_place.empty() && sets_temperature(keyword)) deck_.temperature_place = keyword.place;
    wants_data_ = is_among(keyword.name, material_options);
    if (wants_data_) return options().push_back(std::move(keyword));
    in_material_ = keyword.name == "material";
    if (in_material_) deck_.materials.push_back({keyword.place, keyword.parameter("name"), {}});
  }

  /// Resolves an include in the job's folder, as Abaqus does, or else beside the file that includes it.
  std::filesystem::path place_of(const std::string& name) const {
    const auto in_job = open_files_.front().parent_path() / name;
    std::error_code unknown;
    return exists(in_job, unknown) ? in_job : open_files_.back().parent_path() / name;
  }

  void include(const DeckKeyword& keyword) {
    const auto name = keyword.parameter("input");
    const auto path = place_of(replaced(name, "\\", "/"));
    const auto shown = excerpt(path.string(), 500);
    refuse_endless(keyword.place, path, shown);
    auto fault = name.empty() ? "it needs input=FILE" : why_unreadable(path);
    std::string text;
    try {
      if (!fault) text = text_of(path, shown);
    } catch (const InputError& error) {
      fault = excerpt(error.what(), 600);
    }
    if (!fault) return scan(path, shown, text);
    deck_.skipped.push_back(
        fmt::format("{}: the include '{}' was not read: {}", keyword.place, excerpt(name, 200), *fault));
  }

  void refuse_endless(const std::string& place, const std::filesystem::path& path, const std::string& shown) {
    std::error_code missing;
    for (const auto& open : open_files_)
      if (equivalent(open, path, missing))
        throw InputError(fmt::format("{}: {} includes itself; remove this *Include", place, shown));
    if (open_files_.size() > deepest_nesting || ++includes_ > most_includes)
      throw InputError(
          fmt::format("{}: more than {} includes, or {} inside one another; give the file of the material",
                      place, most_includes, deepest_nesting));
  }

  void note_loose_cards() {
    for (const auto& keyword : loose_)
      if (is_among(keyword.name, "superelastic superelastichardening usermaterial"))
        deck_.skipped.push_back(
            fmt::format("{}: {} is ignored, as it is outside any material; move it up to its *Material line",
                        keyword.place, keyword.title));
  }

  Deck deck_;
  std::vector<DeckKeyword> loose_;
  std::vector<std::filesystem::path> open_files_;
  std::size_t includes_ = 0;
  bool in_material_ = false;
  bool wants_data_ = false;
};

std::vector<std::string> data_fields(const std::string& line, EmptyEnds ends) {
  const auto text = with_narrow_characters(std::string(without_comment(line)));
  if (text.find_first_not_of(", \t") == none) return {};
  if (text.find(',') == none) return filled_pieces(text, '\t');
  auto fields = split(text, ',');
  if (fields.back().empty()) fields.pop_back();
  while (ends == EmptyEnds::dropped && !fields.empty() && fields.back().empty()) fields.pop_back();
  return fields;
}

}  // namespace

std::string DeckKeyword::parameter(const std::string& key) const {
  const auto found = parameters.find(key);
  return found == parameters.end() ? "" : found->second;
}

const DeckKeyword* DeckMaterial::find(std::string_view keyword) const {
  const auto found = std::ranges::find(options, keyword, &DeckKeyword::name);
  return found == options.end() ? nullptr : &*found;
}

Deck read_deck(const std::string& path) { return DeckReader().read(path); }

DeckNumber read_number(const std::string& place, std::string_view text) {
  if (text.starts_with('<'))
    throw InputError(
        fmt::format("{}: '{}' is a *Parameter placeholder; write its value here", place, excerpt(text)));
  auto plain = replaced(lower_case(text), "d", "e");
  if (plain.starts_with('+') && !plain.starts_with("+-")) plain.erase(0, 1);
  const auto value = number_from<double>(plain);
  if (!value || !std::isfinite(*value))
    throw InputError(
        fmt::format("{}: '{}' is not a finite number; write numbers like 0.33 or 6.3e4, with commas between",
                    place, excerpt(text)));
  return {place, *value};
}

std::vector<DeckNumber> read_numbers(const DeckKeyword& keyword, EmptyEnds ends) {
  std::vector<DeckNumber> numbers;
  for (const auto& line : keyword.data)
    for (const auto& field : data_fields(line.text, ends))
      numbers.push_back(field.empty() ? DeckNumber{line.place, 0} : read_number(line.place, field));
  return numbers;
}

}  // namespace smaphase
