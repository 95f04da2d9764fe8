#include "smaphase/calibration/fit/data_sheet.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/units.hpp"

namespace smaphase::calibration {
namespace {

/// Applies the options to the unknowns, one kind after another. Later kinds see what earlier ones did.
class Chooser {
 public:
  Chooser(const Request& request, std::vector<std::string>& faults)
      : values_(request.values), specs_(law_named(values_.word("sma_law")).options), faults_(faults) {
    unknowns_.material.set_word("sma_law", values_.word("sma_law"));
    unknowns_.parameters = parameters_of(values_.word("sma_law"));
    for (const auto& spec : specs_)
      if (values_.has(spec.name) && (spec.kind == OptionKind::number || spec.kind == OptionKind::numbers))
        unknowns_.material.set(spec.name, values_.numbers(spec.name));
    if (!values_.has("sma_grain_size")) unknowns_.material.erase("sma_grain_scatter");
    for (auto& parameter : unknowns_.parameters)
      if (request.given.contains(parameter.option)) hold(parameter);
  }

  UnknownMaterial choose() {
    take_figure("calibrate_modulus_a", "sma_lambda_a", [](double modulus) { return 1 / modulus; });
    take_figure("calibrate_modulus_m", "sma_lambda_m", [](double modulus) { return 1 / modulus; });
    take_figure("calibrate_transformation_strain", "sma_eps0", [](double strain) { return 4 * strain; });
    take_figure("calibrate_slope", "sma_ell",
                [&](double slope) { return 2 * unknowns_.material.number("sma_eps0") * slope; });
    for_each_word("calibrate_fix", [&](const std::string& name) {
      for (Parameter* parameter : family(name)) {
        parameter->free = false;
        fixed_.insert(parameter->option);
      }
    });
    for_each_word("calibrate_free", [&](const std::string& name) {
      for (Parameter* parameter : family(name)) release(*parameter);
    });
    for_each_word("calibrate_bounds", [&](const std::string& text) { bound(text); });
    check_consistency();
    return unknowns_;
  }

 private:
  static void hold(Parameter& parameter) {
    parameter.free = false;
    parameter.given = true;
  }

  void release(Parameter& parameter) const {
    if (fixed_.contains(parameter.option)) throw InputError("-calibrate_fix names it too");
    parameter.free = true;
    parameter.when = Fitted::always;
  }

  template <class Convert>
  void take_figure(const std::string& figure, const std::string& option, const Convert& convert) {
    if (!values_.has(figure)) return;
    Parameter& parameter = *unknowns_.find(option);
    if (parameter.given)
      faults_.push_back(fmt::format("-{} sets -{}; give only one of them", figure, option));
    unknowns_.material.set_number(option, convert(values_.number(figure)));
    hold(parameter);
  }

  template <class Apply>
  void for_each_word(const std::string& option, const Apply& apply) {
    if (!values_.has(option)) return;
    for (const auto& word : values_.words(option)) {
      try {
        apply(word);
      } catch (const InputError& error) {
        faults_.push_back(fmt::format("-{} {}: {}", option, word, error.what()));
      }
    }
  }

  Parameter& named(std::string name) {
    name = lower_case(name);
    if (Parameter* found = unknowns_.find(name.starts_with("sma_") ? name : "sma_" + name)) return *found;
    std::vector<std::string> names;
    names.reserve(unknowns_.parameters.size());
    for (const auto& parameter : unknowns_.parameters) names.push_back(parameter.option.substr(4));
    throw InputError(fmt::format("the parameters of a fit are {}", fmt::join(names, ", ")));
  }

  /// "tail" and "training" stand for all the parameters that begin so.
  std::vector<Parameter*> family(const std::string& name) {
    std::vector<Parameter*> members;
    if (const std::string word = lower_case(name); is_among(word, "tail training"))
      for (auto& parameter : unknowns_.parameters)
        if (parameter.option.starts_with("sma_" + word)) members.push_back(&parameter);
    return members.empty() ? std::vector{&named(name)} : members;
  }

  /// NAME:LOW:HIGH, where an empty bound keeps its default.
  void bound(const std::string& text) {
    if (std::ranges::count(text, ':') != 2)
      throw InputError("expected NAME:LOW:HIGH, such as friction:0:80MPa");
    const std::size_t first = text.find(':');
    const std::size_t second = text.rfind(':');
    Parameter& parameter = named(text.substr(0, first));
    const OptionSpec& spec = *std::ranges::find(specs_, parameter.option, &OptionSpec::name);
    const auto read = [&](const std::string& word, double& limit) {
      if (word.empty()) return;
      limit = parse_quantity(word, spec.unit, spec.is_difference);
      const bool needs_positive =
          parameter.scale == 0 || spec.bounds.excludes_lower || spec.name == "sma_theta_0";
      if (needs_positive && limit <= 0) throw InputError("its bounds must be above 0");
      if (limit < spec.bounds.lower || limit > spec.bounds.upper)
        throw InputError(fmt::format("-{} cannot be {:g}", spec.name, limit));
    };
    read(text.substr(first + 1, second - first - 1), parameter.lower);
    read(text.substr(second + 1), parameter.upper);
    if (parameter.lower >= parameter.upper)
      throw InputError(fmt::format("the lower bound, {:g}, must be under the upper one, {:g}",
                                   parameter.lower, parameter.upper));
    parameter.is_bounded = true;
    release(parameter);
  }

  void check_consistency() {
    if (values_.has("sma_yield_stress") || values_.has("sma_yield_strain"))
      for (auto& fault : law_named(values_.word("sma_law")).make(values_)->faults({}))
        faults_.push_back(fault);
    if (values_.has("calibrate") && values_.has("calibrate_slope") && unknowns_.find("sma_eps0")->free)
      faults_.emplace_back(
          "with curves, -calibrate_slope needs -calibrate_transformation_strain or -sma_eps0");
    if (!values_.has("calibrate") && !values_.has("calibrate_ms")) return;
    for (const char* option : {"sma_theta_0", "sma_beta", "sma_ell", "sma_eps0"})
      if (unknowns_.find(option) && !unknowns_.find(option)->free && unknowns_.material.number(option) == 0)
        faults_.push_back(fmt::format("-{} 0 leaves the law without a transformation to fit", option));
  }

  const OptionValues& values_;
  std::vector<OptionSpec> specs_;
  std::vector<std::string>& faults_;
  UnknownMaterial unknowns_;
  std::set<std::string> fixed_;
};

}  // namespace

UnknownMaterial unknowns_of(const Request& request, std::vector<std::string>& faults) {
  return Chooser(request, faults).choose();
}

std::optional<TransformationTemperatures> sheet_temperatures(const OptionValues& values,
                                                             std::vector<std::string>& faults) {
  std::vector<std::string> missing;
  for (const char* name : {"calibrate_ms", "calibrate_mf", "calibrate_as", "calibrate_af"})
    if (!values.has(name)) missing.emplace_back(name);
  if (missing.size() == 4) return std::nullopt;
  if (!missing.empty()) {
    faults.push_back(
        fmt::format("a data sheet needs all four temperatures; give -{}", fmt::join(missing, ", -")));
    return std::nullopt;
  }
  if (values.has("calibrate"))
    faults.emplace_back(
        "give -calibrate or a data sheet's temperatures, not both; -calibrate_check compares with curves");
  const auto require_order = [&](const char* colder, const char* warmer) {
    if (values.number(colder) <= values.number(warmer)) return;
    faults.push_back(fmt::format("-{} ({:g} K) cannot be above -{} ({:g} K)", colder, values.number(colder),
                                 warmer, values.number(warmer)));
  };
  require_order("calibrate_mf", "calibrate_ms");
  require_order("calibrate_as", "calibrate_af");
  require_order("calibrate_mf", "calibrate_as");
  require_order("calibrate_ms", "calibrate_af");
  return TransformationTemperatures{values.number("calibrate_ms"), values.number("calibrate_mf"),
                                    values.number("calibrate_as"), values.number("calibrate_af")};
}

}  // namespace smaphase::calibration
