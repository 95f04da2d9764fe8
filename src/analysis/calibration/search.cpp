#include "smaphase/analysis/calibration/search.hpp"

#include <cmath>

#include "smaphase/core/errors.hpp"

namespace smaphase::calibration {
namespace {

constexpr double prior_width = 2;  // how far, scaled, a parameter is expected from its guess
constexpr double unbounded = 1e9;
constexpr Comparison blurred{.tolerance = 3e-2, .between_rows = true, .blur = 3};

/// A law's own errors persist over many rows, which therefore count as fewer.
void measure_errors(const std::vector<Curve>& curves, const Comparison& comparison, Finding& finding) {
  const Residuals errors = misfit(curves, finding.candidate, comparison, false);
  const auto& values = errors.values;
  double lagged = 0;
  for (std::size_t row = 1; row < values.size(); ++row) lagged += values[row - 1] * values[row];
  const double correlation = std::clamp(lagged / (errors.sum_of_squares() + 1e-100), 0.0, 0.98);
  finding.rms = std::sqrt(errors.sum_of_squares() / static_cast<double>(values.size()));
  finding.noise = std::max(finding.rms * std::sqrt((1 + correlation) / (1 - correlation)), least_noise);
}

/// Appends a weak pull towards `centre`.
void add_prior(Residuals& residuals, const std::vector<double>& point, const std::vector<double>& centre,
               double noise) {
  const double weight = noise / prior_width;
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
  // The errors of a rough start say nothing of the data's noise.
  const double noise = comparison.blur > 0 ? std::min(finding.rms, 2e-4) : finding.noise;
  const auto residuals = [&](const std::vector<double>& point, bool with_derivatives) {
    auto result = misfit(curves, start.moved_to(point), comparison, with_derivatives);
    add_prior(result, point, finding.guess, noise);
    return result;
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

/// Returns whether any start changed. A curve whose start stays keeps its fitted strain zero.
bool choose_starts(const std::vector<Curve>& curves, Candidate& candidate, double stiffness) {
  const MemoryLaw law(candidate.unknowns.material_at(candidate.unknowns.scaled()));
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

/// Blurred errors do not mind small jumps, which then trap the close fit. A guess without any needs no blur.
Finding direct_fit(const std::vector<Curve>& curves, const UnknownMaterial& guess, double stiffness) {
  Finding finding{{guess}, guess.scaled()};
  choose_starts(curves, finding.candidate, stiffness);
  for (const double gain : {5e-3, 1e-3, 2e-4}) improve(curves, finding, sharp, 40, gain);
  return finding;
}

/// Tests of one series usually start alike, but the parameters may have adapted to a curve's wrong start.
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

std::vector<double> standard_errors(const std::vector<Curve>& curves, const Finding& finding) {
  // Blurred, since the rows tell where a jump is but not what happens within it.
  auto residuals = misfit(curves, finding.candidate, blurred, true);
  const auto point = finding.candidate.point();
  add_prior(residuals, point, point, finding.noise);
  auto errors = variances(residuals);
  errors.resize(finding.guess.size());
  for (double& error : errors) error = finding.noise * std::sqrt(error);
  return errors;
}

}  // namespace smaphase::calibration
