#include "smaphase/analysis/calibration/fit.hpp"

#include <cmath>
#include <optional>

#include "smaphase/analysis/calibration/first_guess.hpp"
#include "smaphase/analysis/calibration/misfit.hpp"
#include "smaphase/core/errors.hpp"

namespace smaphase::calibration {
namespace {

constexpr double frame_stiffness = 5e9;  // Pa: steeper than the law's softening, far below its moduli
constexpr double prior_width = 2;        // how far, scaled, a parameter is expected from its first guess
constexpr double largest_determined_error = 0.25;
constexpr double least_noise = 1e-5;  // of strain: about the error of the time steps

constexpr double unbounded = 1e9;

constexpr Comparison blurred{.tolerance = 3e-2, .between_rows = true, .blur = 3};
constexpr Comparison sharp{.tolerance = 5e-3};

double rms_of(const std::vector<double>& errors) {
  return std::sqrt(Residuals{errors}.sum_of_squares() / static_cast<double>(errors.size()));
}

/// The white noise that would leave the parameters as uncertain as these errors do. A law's own errors
/// persist over many rows, which therefore count as fewer.
double equivalent_noise(const std::vector<double>& errors) {
  double lagged = 0;
  for (std::size_t row = 1; row < errors.size(); ++row) lagged += errors[row - 1] * errors[row];
  const double correlation = std::clamp(lagged / (Residuals{errors}.sum_of_squares() + 1e-100), 0.0, 0.98);
  return std::max(rms_of(errors) * std::sqrt((1 + correlation) / (1 - correlation)), least_noise);
}

/// Appends a weak pull towards `centre`, which holds what the data do not determine.
void add_prior(Residuals& residuals, const std::vector<double>& point, const std::vector<double>& centre,
               double noise) {
  const double weight = noise / prior_width;
  for (std::size_t i = 0; i < centre.size(); ++i) {
    residuals.values.push_back(weight * (point[i] - centre[i]));
    for (std::size_t j = 0; j < residuals.derivatives.size(); ++j)
      residuals.derivatives[j].push_back(i == j ? weight : 0);
  }
}

struct Outcome {
  Candidate candidate;
  double rms = 0;
  bool converged = false;
};

class Fitter {
 public:
  Fitter(const std::vector<Curve>& curves, const UnknownMaterial& unknowns) {
    for (const auto& curve : curves) {
      curves_.push_back(condensed(curve));
      isobaric_.push_back(recognise(curve) == CurveKind::isobaric);
    }
    guesses_ = first_guesses(curves_, unknowns);
    centre_ = guesses_.front().scaled();
  }

  Outcome fit(LoopControl control) const {
    if (control == LoopControl::stress || std::ranges::count(isobaric_, false) == 0)
      return search(guesses_, 0);
    Outcome mixed = search(guesses_, frame_stiffness);
    if (control == LoopControl::mixed) return mixed;
    auto starts = guesses_;
    starts.insert(starts.begin(), mixed.candidate.unknowns);
    // The frame takes up part of any error, so even a perfect law is about this much closer with it.
    const double acceptable = 2 * mixed.rms + 2 * least_noise;
    Outcome by_stress = search(starts, 0);
    return by_stress.rms <= acceptable ? by_stress : mixed;
  }

  std::vector<Estimate> estimates(const Candidate& candidate) const {
    const double noise = equivalent_noise(misfit(curves_, candidate, sharp, false).values);
    auto residuals = misfit(curves_, candidate, {.tolerance = sharp.tolerance, .between_rows = true}, true);
    const auto point = candidate.point();
    add_prior(residuals, point, point, noise);
    const auto spread = variances(residuals);
    std::vector<Estimate> result;
    for (const auto& parameter : candidate.unknowns.free()) {
      const double value = parameter.unscaled(point[result.size()]);
      const double error =
          noise * std::sqrt(spread[result.size()]) * (parameter.scale > 0 ? parameter.scale : value);
      result.push_back({parameter, error, error <= largest_determined_error * parameter.large_change(value)});
    }
    return result;
  }

 private:
  /// A rough fit from every start, then a close one from the best of them.
  Outcome search(const std::vector<UnknownMaterial>& starts, double stiffness) const {
    constexpr std::size_t finalists = 2;
    std::vector<Outcome> outcomes;
    std::string failure;
    for (const auto& start : starts) {
      try {
        outcomes.push_back(improve(set_up(start, stiffness), blurred, 30, 3e-3));
      } catch (const SolverError& error) {
        failure = error.what();
      }
    }
    if (outcomes.empty()) throw SolverError("the fit failed from every first guess: " + failure);
    std::ranges::stable_sort(outcomes, {}, &Outcome::rms);
    outcomes.resize(std::min(outcomes.size(), finalists));
    for (auto& outcome : outcomes) outcome = finish(outcome, stiffness);
    return std::ranges::min(outcomes, {}, &Outcome::rms);
  }

  /// Each round weighs the prior by the errors of the round before, and looks at the starts again.
  Outcome finish(Outcome outcome, double stiffness) const {
    for (int round = 0; round < 2; ++round) {
      const Candidate fresh = set_up(outcome.candidate.unknowns, stiffness);
      for (std::size_t c = 0; c < curves_.size(); ++c)
        if (auto& setup = outcome.candidate.setups[c]; setup.start != fresh.setups[c].start)
          setup = fresh.setups[c];
      if (round == 0) outcome = improve(outcome.candidate, blurred, 40, 1e-3);
      outcome = improve(outcome.candidate, sharp, 100, 1e-4);
    }
    return outcome;
  }

  Candidate set_up(const UnknownMaterial& unknowns, double stiffness) const {
    Candidate candidate{unknowns};
    const MemoryLaw law(unknowns.material_at(unknowns.scaled()));
    for (std::size_t c = 0; c < curves_.size(); ++c)
      candidate.setups.push_back(
          best_setup(curves_[c], law, isobaric_[c] ? 0 : stiffness, blurred.tolerance));
    return candidate;
  }

  Outcome improve(const Candidate& start, const Comparison& comparison, int iterations, double gain) const {
    const auto errors = misfit(curves_, start, comparison, false).values;
    const double noise = comparison.blur > 0 ? std::min(rms_of(errors), 2e-4) : equivalent_noise(errors);
    const auto residuals = [&](const std::vector<double>& point, bool with_derivatives) {
      auto result = misfit(curves_, start.moved_to(point), comparison, with_derivatives);
      add_prior(result, point, centre_, noise);
      return result;
    };
    LeastSquares problem{residuals, start.unknowns.scaled_lower(), start.unknowns.scaled_upper(), iterations,
                         gain};
    problem.lower.resize(centre_.size() + curves_.size(), -unbounded);
    problem.upper.resize(centre_.size() + curves_.size(), unbounded);
    const Minimum minimum = minimise(problem, start.point());
    const Candidate end = start.moved_to(minimum.point);
    return {end, rms_of(misfit(curves_, end, comparison, false).values), minimum.converged};
  }

  std::vector<Curve> curves_;
  std::vector<bool> isobaric_;
  std::vector<UnknownMaterial> guesses_;
  std::vector<double> centre_;
};

FittedCurve fitted_curve(const Curve& curve, const Setup& setup, const OptionValues& material) {
  const Sample sample{MemoryLaw(material), setup.strain_zero, curve.front().theta};
  const auto load = load_of(curve, setup, sample.law);
  const auto response = drive({&sample, 1}, load, sharp.tolerance);
  const double at_rest =
      setup.strain_zero + material.number("sma_alpha") * (load.front().theta - sample.theta_reference);
  FittedCurve fitted{setup};
  for (std::size_t point = 0; point < load.size(); ++point) {
    const Reading reading{load[point].time, load[point].theta, response.stress[point],
                          response.strains[0].at_point[point]};
    fitted.replay.push_back(reading);
    fitted.replay.back().strain -= at_rest;
    if (point + curve.size() < load.size()) continue;
    fitted.readings.push_back(reading);
    fitted.phi.push_back(response.phi[point]);
  }
  return fitted;
}

}  // namespace

Fit fit_curves(const std::vector<Curve>& curves, const UnknownMaterial& unknowns, LoopControl control) {
  const Fitter fitter(curves, unknowns);
  const auto [candidate, rms, converged] = fitter.fit(control);
  Fit fit{candidate.unknowns.material, fitter.estimates(candidate), {}, converged};
  for (std::size_t c = 0; c < curves.size(); ++c)
    fit.curves.push_back(fitted_curve(curves[c], candidate.setups[c], fit.material));
  return fit;
}

FittedCurve predict_curve(const Curve& curve, const OptionValues& material, LoopControl control) {
  UnknownMaterial known{material};
  for (auto& parameter : known.parameters) parameter.free = false;
  return fit_curves({curve}, known, control).curves.front();
}

}  // namespace smaphase::calibration
