#include <cmath>
#include <set>

#include "smaphase/calibration/curves/landmarks.hpp"
#include "smaphase/calibration/fit/refine.hpp"
#include "smaphase/calibration/fit/uncertainty.hpp"

namespace smaphase::calibration {
namespace {

/// Where the errors are the law's own and not noise, this share of their sum of squares counts instead.
constexpr double useful_share = 0.03;

/// What a term must take off the sum of squares.
double least_gain(const std::vector<Curve>& curves, const Finding& finding) {
  const double variance = error_variance(finding);
  return std::min(significant_gain * finding.noise * finding.noise,
                  std::max(useful_share * rows_of(curves), significant_gain) * variance);
}

struct Term {
  Parameter parameter;
  double expected_loss = 0;  ///< without it, in the linearised fit
};

std::optional<Term> weakest_term(const std::vector<Curve>& curves, const Finding& finding,
                                 const std::set<std::string>& tried) {
  const auto& unknowns = finding.candidate.unknowns;
  auto terms = unknowns.free();
  std::erase_if(terms, [&](const Parameter& one) { return !one.is_term() || tried.contains(one.option); });
  if (terms.empty()) return std::nullopt;
  const Uncertainty uncertainty(curves, finding);
  std::vector<Term> ranked;
  for (const auto& term : terms) {
    const double size = term.scaled(unknowns.material.number(term.option)) - term.scaled(term.neutral);
    ranked.push_back({term, std::pow(finding.noise * size / uncertainty.error_of({{term.option, 1}}), 2)});
  }
  return std::ranges::min(ranked, {}, &Term::expected_loss);
}

}  // namespace

bool shows_training(const Curve& curve) { return cycles_in(curve) >= 3; }

UnknownMaterial with_testable_terms(const std::vector<Curve>& curves, UnknownMaterial unknowns) {
  const auto has_sign = [&](double sign) {
    return std::ranges::any_of(curves, [&](const Curve& curve) { return is_loaded(curve, sign); });
  };
  const bool is_cycled = std::ranges::any_of(curves, shows_training);
  const bool keeps_strain =
      std::ranges::any_of(curves, [](const Curve& curve) { return landmarks_of(curve).kept > 0; });
  // Without cycles to show it, that strain is taken to grow little further.
  if (Parameter* cycles = unknowns.find("sma_training_cycles"); cycles && keeps_strain && !is_cycled) {
    unknowns.guess(cycles->option, 2);
    cycles->free = cycles->free && cycles->given;
  }
  for (auto& parameter : unknowns.parameters)
    if ((parameter.when == Fitted::if_both_signs && !(has_sign(1) && has_sign(-1))) ||
        (parameter.when == Fitted::if_cycled && !is_cycled) ||
        (parameter.when == Fitted::if_strain_is_kept && !is_cycled && !keeps_strain))
      parameter.free = false;
  return unknowns;
}

void drop_idle_terms(const std::vector<Curve>& curves, Finding& finding) {
  constexpr double beyond_doubt = 30;
  std::set<std::string> tried;
  while (const auto term = weakest_term(curves, finding, tried)) {
    if (term->expected_loss > beyond_doubt * least_gain(curves, finding)) return;
    tried.insert(term->parameter.option);
    Finding without = finding;
    hold(without, term->parameter.option, term->parameter.neutral);
    settle(curves, without);
    if (loss(curves, finding, without) < least_gain(curves, finding)) finding = without;
  }
}

void keep_terms_of(const std::vector<Curve>& curves, const Finding& model, Finding& finding) {
  const std::size_t count = finding.guess.size();
  for (const auto& parameter : model.candidate.unknowns.parameters)
    if (!parameter.free && finding.candidate.unknowns.find(parameter.option)->free)
      hold(finding, parameter.option, parameter.neutral);
  if (finding.guess.size() < count) settle(curves, finding);
}

}  // namespace smaphase::calibration
