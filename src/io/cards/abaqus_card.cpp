#include "smaphase/io/cards/abaqus_card.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"

namespace smaphase {
namespace {

using Numbers = std::vector<DeckNumber>;
using Materials = std::vector<const DeckMaterial*>;

constexpr double megapascal = 1e6;
constexpr double zero_celsius = 273.15;
constexpr double body_temperature = 310.15;

/// The constants of a *Superelastic or *User Material card, in the card's units (MPa and degC).
struct Constants {
  DeckNumber modulus_a, nu_a, modulus_m, nu_m, strain, volumetric_strain;
  DeckNumber loading_start, loading_end, unloading_start, unloading_end, compression_start;
  DeckNumber temperature, loading_slope, unloading_slope, annealings;
  Numbers hardening;  ///< yield stress and total strain by turns
};

template <class... Values>
[[noreturn]] void refuse(const std::string& place, fmt::format_string<Values...> text, Values&&... values) {
  throw InputError(place + ": " + fmt::format(text, std::forward<Values>(values)...));
}

bool has_user_card(const DeckMaterial& material) {
  return material.find("usermaterial") != nullptr &&
         (material.name.empty() || lower_case(material.name).starts_with("abq_super_elastic"));
}

bool is_superelastic(const DeckMaterial* material) {
  return material->find("superelastic") != nullptr || has_user_card(*material);
}

std::string names_of(const Materials& materials) {
  constexpr std::size_t most_listed = 30;
  std::vector<std::string> names;
  for (const auto* material : std::span(materials).first(std::min(materials.size(), most_listed)))
    names.push_back(material->name.empty() ? "one with no name"
                                           : fmt::format("'{}'", excerpt(material->name, 80)));
  if (materials.size() > most_listed) names.push_back(fmt::format("{} more", materials.size() - most_listed));
  return names.empty() ? "none" : fmt::format("{}", fmt::join(names, ", "));
}

Materials named(Materials materials, const std::string& name) {
  std::erase_if(materials, [&](auto* one) { return lower_case(one->name) != lower_case(name); });
  return materials;
}

const DeckMaterial& choose(const Deck& deck, const std::string& path, const std::string& wanted) {
  Materials all, candidates;
  for (const auto& material : deck.materials) all.push_back(&material);
  std::ranges::copy_if(all, std::back_inserter(candidates), is_superelastic);
  if (candidates.empty())
    refuse(path,
           "no superelastic material; give a file with *Superelastic, or with *User Material in a material "
           "named ABQ_SUPER_ELASTIC... (materials here: {})",
           names_of(all));
  if (wanted.empty() && named(candidates, candidates[0]->name).size() < candidates.size())
    refuse(path, "several superelastic materials: {}; choose one with -sma_card_material NAME",
           names_of(candidates));
  const auto matches = named(all, wanted.empty() ? candidates[0]->name : wanted);
  if (matches.empty())
    refuse(path, "no material is named '{}'; -sma_card_material may be {}", excerpt(wanted),
           names_of(candidates));
  if (matches.size() > 1)
    refuse(matches[1]->place, "the material '{}' is already defined at {}; rename or remove one",
           excerpt(matches[1]->name), matches[0]->place);
  if (!is_superelastic(matches[0]))
    refuse(matches[0]->place, "'{}' is not superelastic; -sma_card_material may be {}",
           excerpt(matches[0]->name), names_of(candidates));
  return *matches[0];
}

void refuse_repeats(const DeckMaterial& material) {
  for (const auto& option : material.options)
    if (const auto* first = material.find(option.name); first != &option)
      refuse(option.place, "this material already has {} at {}; remove one", option.title, first->place);
}

/// Without the zeros that pad the last line.
std::size_t unpadded_size(const Numbers& numbers) {
  auto size = numbers.size();
  while (size > 0 && numbers[size - 1].value == 0 && numbers[size - 1].place == numbers.back().place) --size;
  return size;
}

void check_count(const DeckKeyword& keyword, const Numbers& numbers, std::size_t least, std::size_t most,
                 std::string_view reason = "") {
  if (numbers.size() >= least && unpadded_size(numbers) <= most) return;
  refuse(keyword.place, "{} has {} constant{} and needs {}{}; {}", keyword.title, numbers.size(),
         numbers.size() == 1 ? "" : "s", least, reason,
         numbers.size() < least ? "add what is missing" : "look for extra values or commas");
}

Numbers read_elastic(const DeckKeyword& keyword) {
  if (const auto type = keyword.parameter("type");
      !type.empty() && !is_among(lower_case(type), "isotropic iso"))
    refuse(keyword.place, "{} is of type '{}'; give an isotropic modulus and Poisson's ratio", keyword.title,
           excerpt(type));
  auto numbers = read_numbers(keyword, EmptyEnds::dropped);
  // One row holds at every temperature, even if it names one.
  if (numbers.size() == 3 && numbers[2].place == numbers[1].place) numbers.pop_back();
  const auto fields = keyword.parameter("dependencies");
  if (numbers.size() > 2 || (!fields.empty() && fields != "0"))
    refuse(numbers.size() > 2 ? numbers.back().place : keyword.place,
           "{} depends on temperature or on a field; give one modulus and one Poisson's ratio",
           keyword.title);
  check_count(keyword, numbers, 2, 2);
  return numbers;
}

Numbers read_hardening(const DeckKeyword* keyword) {
  if (keyword == nullptr) return {};
  auto numbers = read_numbers(*keyword, EmptyEnds::dropped);
  const auto needed = std::max<std::size_t>(numbers.size() + numbers.size() % 2, 2);
  check_count(*keyword, numbers, needed, needed, ", in pairs of yield stress and total strain");
  return numbers;
}

/// Lines are joined, so that they may break anywhere. But a full first line may leave its last field blank.
Numbers read_superelastic(const DeckKeyword& keyword) {
  auto numbers = read_numbers(keyword, EmptyEnds::zeros);
  constexpr std::size_t compression = 7;
  const bool is_one_short =
      keyword.data.size() == 2 && keyword.data[0].text.ends_with(',') &&
      std::ranges::count(numbers, keyword.data[0].place, &DeckNumber::place) == compression;
  if (is_one_short && numbers.size() == 10)
    numbers.insert(numbers.begin() + compression, {keyword.data[0].place, 0});
  else if (is_one_short && numbers.size() == 11 && numbers[compression].value < numbers[3].value / 2)
    refuse(keyword.data[0].place, "the compression start is missing from this line; write it, or 0 for none");
  check_count(keyword, numbers, 11, 12);
  numbers.resize(12);
  return numbers;
}

Constants read_built_in(const DeckMaterial& material, const DeckKeyword& keyword) {
  const auto* elastic_keyword = material.find("elastic");
  if (elastic_keyword == nullptr)
    refuse(keyword.place, "{} needs *Elastic in the same material; add it with the constants of austenite",
           keyword.title);
  const auto elastic = read_elastic(*elastic_keyword);
  const auto numbers = read_superelastic(keyword);
  return {.modulus_a = elastic[0],
          .nu_a = elastic[1],
          .modulus_m = numbers[0],
          .nu_m = numbers[1],
          .strain = numbers[2],
          .volumetric_strain = numbers[11],
          .loading_start = numbers[3],
          .loading_end = numbers[4],
          .unloading_start = numbers[5],
          .unloading_end = numbers[6],
          .compression_start = numbers[7],
          .temperature = numbers[8],
          .loading_slope = numbers[9],
          .unloading_slope = numbers[10],
          .annealings = {},
          .hardening = read_hardening(material.find("superelastichardening"))};
}

std::size_t as_count(const DeckNumber& number, std::string_view what) {
  if (number.value < 0 || number.value > 1e6 || number.value != std::floor(number.value))
    refuse(number.place, "{} is {}, which is not a count; look for a missing or extra value", what,
           number.value);
  return static_cast<std::size_t>(number.value);
}

/// Whether the number at `at` can be N_P, the count of hardening points: exactly that many pairs follow.
bool counts_the_rest(const Numbers& numbers, std::size_t at) {
  if (at >= numbers.size()) return false;
  const auto following = std::max(unpadded_size(numbers), at + 1) - (at + 1);
  return 2 * numbers[at].value == static_cast<double>(following);
}

Numbers read_user_hardening(const DeckKeyword& keyword, const Numbers& numbers) {
  const auto steps = numbers.size() > 14 ? as_count(numbers[14], "N_A (constant 15)") : 0;
  std::size_t at = 15;
  if (at >= numbers.size()) return {};
  // The numbers of the annealing steps may come first, and a card that never yields may end with them.
  if (!counts_the_rest(numbers, at)) {
    if (steps > 0 && unpadded_size(numbers) == at + steps) return {};
    if (counts_the_rest(numbers, at + steps)) at += steps;
  }
  const auto pairs = as_count(numbers[at], fmt::format("N_P (constant {})", at + 1));
  const auto needed = at + 1 + 2 * pairs;
  check_count(keyword, numbers, needed, needed, fmt::format(" for N_P = {}", pairs));
  const auto table = std::span(numbers).subspan(at + 1, 2 * pairs);
  return {table.begin(), table.end()};
}

Constants read_user_card(const DeckKeyword& keyword) {
  auto numbers = read_numbers(keyword, EmptyEnds::zeros);
  if (const auto text = keyword.parameter("constants"); !text.empty()) {
    const auto declared = as_count(read_number(keyword.place, text), "constants=");
    check_count(keyword, numbers, declared, declared, fmt::format(" for constants={}", declared));
    numbers.resize(declared);
  }
  check_count(keyword, numbers, 14, numbers.size(), " or more");
  return {.modulus_a = numbers[0],
          .nu_a = numbers[1],
          .modulus_m = numbers[2],
          .nu_m = numbers[3],
          .strain = numbers[4],
          .volumetric_strain = numbers[13],
          .loading_start = numbers[6],
          .loading_end = numbers[7],
          .unloading_start = numbers[10],
          .unloading_end = numbers[11],
          .compression_start = numbers[12],
          .temperature = numbers[8],
          .loading_slope = numbers[5],
          .unloading_slope = numbers[9],
          .annealings = numbers.size() > 14 ? numbers[14] : DeckNumber{},
          .hardening = read_user_hardening(keyword, numbers)};
}

Constants read_constants(const DeckMaterial& material) {
  const auto* built_in = material.find("superelastic");
  const auto* user = material.find("usermaterial");
  if (built_in == nullptr) return read_user_card(*user);
  if (user != nullptr)
    refuse(user->place, "this material also has {} at {}; keep one of the two", built_in->title,
           built_in->place);
  return read_built_in(material, *built_in);
}

bool is_within(double value, double low, double high) { return value >= low && value <= high; }

void expect(bool plausible, const DeckNumber& number, std::string_view what, std::string_view rule) {
  if (!plausible)
    refuse(number.place, "{} is {} and must be {}; cards are read in MPa and degC, so check units and order",
           what, number.value, rule);
}

void expect_within(const DeckNumber& number, std::string_view what, double low, double high) {
  expect(is_within(number.value, low, high), number, what, fmt::format("from {} to {}", low, high));
}

void check_elasticity(const Constants& given) {
  expect_within(given.modulus_a, "the modulus of austenite E_A", 1e4, 3e5);
  expect_within(given.modulus_m, "the modulus of martensite E_M", 3e3, 3e5);
  for (const auto& [nu, what] :
       {std::pair{given.nu_a, "Poisson's ratio nu_A"}, {given.nu_m, "Poisson's ratio nu_M"}})
    expect(nu.value > -1 && nu.value < 0.5, nu, what, "above -1 and under 0.5");
}

void check_plateaus(const Constants& given) {
  expect(given.strain.value > 0 && given.strain.value <= 0.2, given.strain, "the transformation strain",
         "above 0 and at most 0.2 (not in percent)");
  expect_within(given.loading_start, "the loading start", 5, 5000);
  expect_within(given.loading_end, "the loading end", 5, 5000);
  expect_within(given.unloading_start, "the unloading start", -5000, 5000);
  expect_within(given.unloading_end, "the unloading end", -5000, 5000);
  const double start = given.loading_start.value;
  const double end = given.loading_end.value;
  expect(end >= start, given.loading_end, "the loading end",
         fmt::format("at least the loading start, {}", start));
  const auto expect_at_most = [](const DeckNumber& number, auto what, auto bound, double limit) {
    expect(number.value <= limit, number, what, fmt::format("at most the {}, {}", bound, limit));
  };
  expect_at_most(given.unloading_start, "the unloading start", "loading end", end);
  expect_at_most(given.unloading_end, "the unloading end", "unloading start", given.unloading_start.value);
  expect_at_most(given.unloading_end, "the unloading end", "loading start", start);
  const double compression = std::abs(given.compression_start.value);
  expect(compression == 0 || is_within(compression, start / 2, 4 * start), given.compression_start,
         "the compression start", fmt::format("0, or 0.5 to 4 times the loading start, {}", start));
}

/// The reference temperature, in K. Also checks the slopes.
double checked_temperature(const Constants& given) {
  for (const auto& [slope, what] :
       {std::pair{given.loading_slope, "the loading slope"}, {given.unloading_slope, "the unloading slope"}})
    expect(slope.value == 0 || is_within(slope.value, 0.5, 50), slope, what, "0, or from 0.5 to 50");
  const bool plausible = is_within(given.temperature.value, -200, 260);
  const bool matters = given.loading_slope.value != 0 || given.unloading_slope.value != 0;
  expect(plausible || !matters, given.temperature, "the reference temperature T0",
         "from -200 to 260 (if it is in kelvin, subtract 273.15)");
  return plausible ? given.temperature.value + zero_celsius : body_temperature;
}

void check_hardening(const Constants& given) {
  const auto& table = given.hardening;
  for (std::size_t at = 0; at < table.size(); at += 2) {
    const auto& stress = table[at];
    const auto& strain = table[at + 1];
    expect(stress.value > given.loading_end.value && stress.value <= 1e4, stress, "the yield stress",
           fmt::format("above the loading end, {}, and at most 10000", given.loading_end.value));
    expect(
        strain.value > given.strain.value && strain.value < 1, strain, "the total strain",
        fmt::format("above the transformation strain, {}, and under 1 (not in percent)", given.strain.value));
    if (at == 0) continue;
    expect(stress.value >= table[at - 2].value, stress, "the yield stress",
           fmt::format("at least the one before, {}", table[at - 2].value));
    expect(strain.value > table[at - 1].value, strain, "the total strain",
           fmt::format("above the one before, {}", table[at - 1].value));
  }
}

SuperelasticCard checked_card(const Constants& given) {
  check_elasticity(given);
  check_plateaus(given);
  check_hardening(given);
  SuperelasticCard card;
  card.modulus_a = given.modulus_a.value * megapascal;
  card.modulus_m = given.modulus_m.value * megapascal;
  card.nu = given.nu_a.value;
  card.transformation_strain = given.strain.value;
  card.loading_start = given.loading_start.value * megapascal;
  card.loading_end = given.loading_end.value * megapascal;
  card.unloading_start = given.unloading_start.value * megapascal;
  card.unloading_end = given.unloading_end.value * megapascal;
  card.compression_start = std::abs(given.compression_start.value) * megapascal;
  card.temperature = checked_temperature(given);
  card.loading_slope = given.loading_slope.value * megapascal;
  card.unloading_slope = given.unloading_slope.value * megapascal;
  for (std::size_t at = 0; at < given.hardening.size(); at += 2) {
    card.yield_stress.push_back(given.hardening[at].value * megapascal);
    card.total_strain.push_back(given.hardening[at + 1].value);
  }
  return card;
}

std::string advice_for(const std::string& keyword) {
  const std::map<std::string, std::string> options{
      {"density", "rho"}, {"expansion", "alpha"}, {"conductivity", "k"}, {"specificheat", "c"}};
  const auto found = options.find(keyword);
  return found == options.end() ? "" : "; set it with -sma_" + found->second;
}

std::vector<std::string> left_out(const DeckMaterial& material, const Constants& given) {
  std::vector<std::string> notes;
  if (given.nu_m.value != given.nu_a.value)
    notes.push_back(fmt::format("{}: nu_M = {} is ignored; both phases take nu_A = {}", given.nu_m.place,
                                given.nu_m.value, given.nu_a.value));
  if (const auto& volume = given.volumetric_strain; volume.value != 0 && volume.value != given.strain.value)
    notes.push_back(
        fmt::format("{}: the volumetric transformation strain {} is ignored", volume.place, volume.value));
  if (given.annealings.value > 0)
    notes.push_back(
        fmt::format("{}: annealing (N_A = {}) is ignored", given.annealings.place, given.annealings.value));
  const auto* used =
      has_user_card(material) ? "depvar usermaterial" : "depvar elastic superelastic superelastichardening";
  for (const auto& option : material.options) {
    if (!is_among(option.name, used))
      notes.push_back(
          fmt::format("{}: {} is ignored{}", option.place, option.title, advice_for(option.name)));
    else if (option.parameters.contains("nonassociated"))
      notes.push_back(fmt::format("{}: the parameter NONASSOCIATED is ignored", option.place));
  }
  return notes;
}

}  // namespace

CardReading read_card(const std::string& path, const std::string& material) {
  auto deck = read_deck(path);
  try {
    const auto& chosen = choose(deck, path, material);
    refuse_repeats(chosen);
    const auto given = read_constants(chosen);
    auto ignored = left_out(chosen, given);
    ignored.insert(ignored.end(), deck.skipped.begin(), deck.skipped.end());
    if (!deck.temperature_place.empty())
      ignored.push_back(deck.temperature_place +
                        ": the deck's temperatures are ignored; set the run's with -thermal_initial");
    return {checked_card(given), chosen.name, std::move(ignored)};
  } catch (const InputError& error) {
    // What is missing may be in a part that was skipped.
    deck.skipped.insert(deck.skipped.begin(), error.what());
    throw InputError(deck.skipped);
  }
}

}  // namespace smaphase
