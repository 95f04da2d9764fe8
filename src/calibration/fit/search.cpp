#include "smaphase/calibration/fit/search.hpp"

#include <cmath>
#include <set>

#include "smaphase/calibration/curves/landmarks.hpp"
#include "smaphase/calibration/fit/experiment.hpp"
#include "smaphase/calibration/fit/misfit.hpp"
#include "smaphase/calibration/fit/uncertainty.hpp"
#include "smaphase/core/errors.hpp"

namespace smaphase::calibration {
namespace {

/// Returns whether any start changed. A curve whose start stays keeps its fitted strain zero.
bool choose_starts(const std::vector<Curve>& curves, Candidate& candidate, double stiffness) {
  const auto law = point_law(candidate.unknowns.material_at(candidate.unknowns.scaled()));
  bool changed = false;
  for (std::size_t c = 0; c < curves.size(); ++c) {
    const bool isobaric = recognise(curves[c]) == CurveKind::isobaric;
    const Setup setup = best_setup(curves[c], law, isobaric ? 0 : stiffness, blurred.tolerance);
    if (c == candidate.setups.size()) candidate.setups.push_back(setup);
    if (candidate.setups[c].start == setup.start) continue;
    candidate.setups[c] = setup;
    changed = true;
  }
  return changed;
}

Finding rough_fit(const std::vector<Curve>& curves, const UnknownMaterial& guess, double stiffness) {
  Finding finding{{guess}, guess.scaled()};
  choose_starts(curves, finding.candidate, stiffness);
  improve(curves, finding, blurred, 25, 5e-3);
  return finding;
}

void finish(const std::vector<Curve>& curves, Finding& finding, double stiffness) {
  constexpr int most_rounds = 3;
  choose_starts(curves, finding.candidate, stiffness);
  for (int round = 1;; ++round) {
    improve(curves, finding, blurred, 40, 1e-3);
    improve(curves, finding, sharp, 40, 1e-3);
    if (round == most_rounds || !choose_starts(curves, finding.candidate, stiffness)) break;
  }
  // Once more, with the prior weighed by the errors that are left.
  improve(curves, finding, sharp, 100, 2e-4);
}

/// Fits without the blurred stage, which may drift into small jumps that then trap the close fit.
Finding direct_fit(const std::vector<Curve>& curves, const UnknownMaterial& guess, double stiffness) {
  Finding finding{{guess}, guess.scaled()};
  choose_starts(curves, finding.candidate, stiffness);
  for (const double gain : {5e-3, 1e-3, 2e-4}) improve(curves, finding, sharp, 40, gain);
  return finding;
}

/// Refits with one start for all curves, as is usual in a series: the fit may have adapted to a wrong one.
void try_shared_start(const std::vector<Curve>& curves, Finding& finding) {
  const auto& setups = finding.candidate.setups;
  const Start unusual = std::ranges::max(setups, {}, &Setup::start).start;
  if (std::ranges::count(setups, unusual, &Setup::start) == std::ssize(setups)) return;
  Finding trial = finding;
  for (auto& setup : trial.candidate.setups) setup.start = unusual;
  improve(curves, trial, blurred, 40, 1e-3);
  for (const double gain : {1e-3, 2e-4}) improve(curves, trial, sharp, 40, gain);
  if (trial.rms < 0.7 * finding.rms) finding = trial;
}

constexpr double unbounded = 1e9;

/// Sets `rms` and `noise`. The noise is inflated by the errors' lag-1 autocorrelation from row to row.
void measure_errors(const std::vector<Curve>& curves, const Comparison& comparison, Finding& finding) {
  const Objective errors = objective(curves, finding.candidate, comparison, false);
  const auto& values = errors.rows.values;
  double lagged = 0;
  for (std::size_t row = 1; row < values.size(); ++row) lagged += values[row - 1] * values[row];
  const double correlation = std::clamp(lagged / (errors.rows.sum_of_squares() + 1e-100), 0.0, 0.98);
  finding.rms =
      std::sqrt((errors.rows.sum_of_squares() + errors.landmarks.sum_of_squares()) / rows_of(curves));
  finding.noise = std::max(finding.rms * std::sqrt((1 + correlation) / (1 - correlation)), least_noise);
}

/// The weight of the prior. It should pin only what the data leave open, so a large move costs at most 0.04 %
/// of the sum of squares. A blurred fit caps the rms, since its starting errors are far above the final ones.
double prior_weight(const std::vector<Curve>& curves, const Finding& finding, const Comparison& comparison) {
  const double rms = std::max(comparison.blur > 0 ? std::min(finding.rms, 2e-4) : finding.rms, least_noise);
  return rms * std::min(0.02 * std::sqrt(rows_of(curves)), comparison.blur > 0 ? 1 / prior_width : 1);
}

/// Where model error dominates noise, a term need only remove this fraction of the sum of squares.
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

std::vector<Finding> search(const std::vector<Curve>& curves, const std::vector<GuessFamily>& families,
                            double stiffness) {
  std::vector<Finding> findings;
  std::string failure;
  for (const auto& family : families) {
    std::vector<Finding> rough;
    for (const auto& guess : family) {
      try {
        rough.push_back(rough_fit(curves, guess, stiffness));
      } catch (const SolverError& error) {
        failure = error.what();
      }
    }
    if (!rough.empty()) findings.push_back(std::ranges::min(rough, {}, &Finding::rms));
  }
  if (findings.empty()) throw SolverError("the fit failed from every first guess: " + failure);
  const double least = std::ranges::min(findings, {}, &Finding::rms).rms;
  std::erase_if(findings, [&](const Finding& finding) { return finding.rms > 4 * least + least_noise; });
  for (auto& finding : findings) finish(curves, finding, stiffness);
  if (families.size() > 1) findings.push_back(direct_fit(curves, families.back().front(), stiffness));
  try_shared_start(curves, *std::ranges::min_element(findings, {}, &Finding::rms));
  return findings;
}

double rows_of(const std::vector<Curve>& curves) {
  double rows = 0;
  for (const auto& curve : curves) rows += static_cast<double>(curve.size());
  return rows;
}

void add_prior(Residuals& residuals, const std::vector<double>& point, const std::vector<double>& centre,
               double weight) {
  for (std::size_t i = 0; i < centre.size(); ++i) {
    residuals.values.push_back(weight * (point[i] - centre[i]));
    for (std::size_t j = 0; j < residuals.derivatives.size(); ++j)
      residuals.derivatives[j].push_back(i == j ? weight : 0);
  }
}

void improve(const std::vector<Curve>& curves, Finding& finding, const Comparison& comparison, int iterations,
             double gain) {
  measure_errors(curves, comparison, finding);
  const Candidate start = finding.candidate;
  const double weight = prior_weight(curves, finding, comparison);
  const auto residuals = [&](const std::vector<double>& point, bool with_derivatives) {
    auto errors = objective(curves, start.moved_to(point), comparison, with_derivatives);
    append(errors.rows, errors.landmarks);
    add_prior(errors.rows, point, finding.guess, weight);
    return std::move(errors.rows);
  };
  LeastSquares problem{residuals, start.unknowns.scaled_lower(), start.unknowns.scaled_upper(), iterations,
                       gain};
  problem.lower.resize(start.point().size(), -unbounded);
  problem.upper.resize(start.point().size(), unbounded);
  const Minimum minimum = minimise(problem, start.point());
  finding.candidate = start.moved_to(minimum.point);
  finding.converged = minimum.converged;
  measure_errors(curves, comparison, finding);
}

double error_variance(const Finding& finding) { return std::pow(std::max(finding.rms, least_noise), 2); }

double loss(const std::vector<Curve>& curves, const Finding& from, const Finding& to) {
  return rows_of(curves) * (to.rms * to.rms - from.rms * from.rms);
}

void settle(const std::vector<Curve>& curves, Finding& finding) {
  for (const double gain : {1e-3, 2e-4}) improve(curves, finding, sharp, 60, gain);
}

std::size_t position_of(const UnknownMaterial& unknowns, const std::string& option) {
  const auto free = unknowns.free();
  return std::ranges::find(free, option, &Parameter::option) - free.begin();
}

void hold(Finding& finding, const std::string& option, double value) {
  auto& unknowns = finding.candidate.unknowns;
  finding.guess.erase(finding.guess.begin() + static_cast<std::ptrdiff_t>(position_of(unknowns, option)));
  unknowns.find(option)->free = false;
  unknowns.material.set_number(option, value);
}

void release(Finding& finding, const std::string& option) {
  auto& unknowns = finding.candidate.unknowns;
  unknowns.find(option)->free = true;
  const std::size_t position = position_of(unknowns, option);
  finding.guess.insert(finding.guess.begin() + static_cast<std::ptrdiff_t>(position),
                       unknowns.scaled()[position]);
}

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
