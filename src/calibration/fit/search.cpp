#include "smaphase/calibration/fit/search.hpp"

#include <cmath>

#include "smaphase/calibration/fit/experiment.hpp"
#include "smaphase/calibration/fit/refine.hpp"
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

}  // namespace smaphase::calibration
