#include "smaphase/app/options/card_option.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "smaphase/app/options/option_syntax.hpp"
#include "smaphase/app/options/option_table.hpp"
#include "smaphase/core/statistics.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/material/card/card.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

constexpr double zero_celsius = 273.15;
constexpr double most_distance = 0.02;

/// An option and its value as a user would type them, to six digits and with stresses in MPa.
std::string short_line(const std::string& name, const OptionValues& values) {
  const std::string& unit = find_option(name)->unit;
  const bool is_stress = unit.starts_with("Pa") && unit != "Pa s";
  std::vector<std::string> numbers;
  for (const double value : values.numbers(name))
    numbers.push_back(is_stress ? fmt::format("{:.6g}M{}", value / 1e6, unit) : fmt::format("{:.6g}", value));
  return fmt::format("  -{} {}", name, fmt::join(numbers, ","));
}

/// Whether `option` precedes the card and is from another source, such as a material or case file.
bool comes_from_an_earlier_source(const GivenOption* option, const GivenOption* card) {
  return option != nullptr && option < card && option->source != card->source;
}

}  // namespace

void let_card_choose_law(GivenOptions& given) {
  const auto* card = given.find("sma_card");
  const auto* law = given.find("sma_law");
  if (card != nullptr && (law == nullptr || comes_from_an_earlier_source(law, card)))
    given.set({"sma_law", "alloy", card->source, card->line});
}

template <class Work>
auto CardOption::from_first_rank(const Work& work) const {
  return petsc::broadcast(draft_.comm, petsc::rank_of(draft_.comm) == 0 ? work() : decltype(work()){});
}

CardOption::CardOption(Draft& draft) : draft_(draft) {
  auto& values = draft.values();
  if (!values.has("sma_card") || !draft.are_valid({"sma_card_material"})) return;
  is_read_ = draft.attempt("sma_card", [&] {
    if (petsc::rank_of(draft.comm) != 0) return;
    const std::string path = values.word("sma_card");
    require_readable(path);
    reading_ = read_card(path, draft.word_or_empty("sma_card_material"));
  });
  if (is_read_ && !draft.is_given("thermal_initial"))
    values.set_number("thermal_initial", from_first_rank([&] { return reading_.card.temperature; }));
}

void CardOption::give_constants() {
  if (!is_read_) return;
  const Problem& problem = draft_.settings.problem;
  const bool has_one_temperature =
      problem.thermal.isothermal && range_of(problem.thermal.ambient.values()) == 0;
  if (!has_one_temperature && !from_first_rank([&] { return reading_.card.has_slopes(); }))
    draft_.refuse(
        "sma_card",
        "its slopes are 0, so it says nothing of latent heat or of other temperatures, which this run has; "
        "give it the slopes of its plateaus, about 6.5 MPa/K for NiTi");
  CardConstants made;
  const std::string text = from_first_rank([&] {
    if (!reading_.card.has_slopes()) reading_.card.temperature = draft_.settings.problem.thermal.initial;
    made = constants_from(reading_.card);
    GivenOptions options;
    for (const auto& [name, value] : made.values.all()) options.set({name, value_text(value)});
    return options.serialised();
  });
  for (const auto& warning : petsc::broadcast(draft_.comm, made.warnings)) draft_.warn("sma_card", warning);

  const auto specs = option_specs("alloy", Control::stress);
  const auto is_users = [&](const std::string& name) {
    return draft_.is_given(name) && !draft_.is_saved(name);
  };
  const bool has_own_yield = is_users("sma_yield_stress");
  const GivenOptions constants = saved_options(text);
  for (const auto& constant : constants.options) {
    const auto* earlier = draft_.given.find(constant.name);
    if (!is_users(constant.name) || !comes_from_an_earlier_source(earlier, draft_.given.find("sma_card")))
      continue;
    draft_.warn("sma_card", fmt::format("the constants of {} override the card's, although they come first",
                                        earlier->source.empty() ? "the command line" : earlier->source));
    break;
  }
  for (GivenOption option : constants.options) {
    const std::string name = option.name;
    if ((name == "sma_sigma_r" || name == "sma_tau") && draft_.is_saved(name))
      continue;  // they depend on the saved run's temperatures
    if (is_users(name) || (has_own_yield && name == "sma_yield_strain")) {
      overridden_.push_back("-" + name);
      continue;
    }
    option.source = card_source;
    option.line = 0;
    draft_.given.set(option);
    taken_.push_back(name);
    draft_.attempt(name, [&] {
      draft_.values().set(name, parse_value(*std::ranges::find(specs, name, &OptionSpec::name), option));
    });
  }
}

void take_card_for_calibration(Draft& draft) {
  auto& values = draft.values();
  if (!values.has("sma_card")) return;
  CardOption card(draft);
  Problem& problem = draft.settings.problem;
  problem.thermal.isothermal = true;
  // Only a card without slopes needs it.
  problem.thermal.initial = draft.number_if_any("calibrate_temperature")
                                .value_or(draft.number_if_any("thermal_initial").value_or(0));
  values.erase("thermal_initial");
  card.give_constants();
  if (draft.faults.empty()) problem.law = law_named("alloy").make(values);
  card.describe();
}

void CardOption::describe() {
  if (!is_read_ || !draft_.faults.empty()) return;
  auto& settings = draft_.settings;
  const SuperelasticCard& card = reading_.card;
  const double distance =
      from_first_rank([&] { return distance_from_card(card, *settings.problem.law, settings.values); });
  const auto notes = from_first_rank([&] {
    std::vector<std::string> lines{
        fmt::format("The card{} gives the law alloy these constants:",
                    reading_.name.empty() ? "" : fmt::format(" '{}'", excerpt(reading_.name, 80)))};
    for (const auto& name : taken_) lines.push_back(short_line(name, settings.values));
    if (!overridden_.empty())
      lines.push_back(fmt::format("Other options override its {}", fmt::join(overridden_, ", ")));
    lines.push_back(
        fmt::format("In slow, isothermal tension at {:.4g} degC, their loop is on average {:.2f} % of the "
                    "stress range from the card's",
                    card.temperature - zero_celsius, 100 * distance));
    lines.insert(lines.end(), reading_.ignored.begin(), reading_.ignored.end());
    return lines;
  });
  settings.notes.insert(settings.notes.end(), notes.begin(), notes.end());
  if (distance > most_distance && overridden_.empty())
    draft_.warn("sma_card", fmt::format("the law's loop is {:.1f} % from the card's", 100 * distance));
}

}  // namespace smaphase
