#pragma once

#include <vector>

#include "smaphase/calibration/curves/curve.hpp"
#include "smaphase/calibration/fit/misfit.hpp"
#include "smaphase/calibration/fit/parameters.hpp"

namespace smaphase::calibration {

/// Guesses that explain the hysteresis in one way. They differ in whether any curve transformed fully.
using GuessFamily = std::vector<UnknownMaterial>;

/// Starting points read off the curves. The first family puts the hysteresis down to the wells alone, as
/// the law's defaults do; later ones put more of it down to friction.
std::vector<GuessFamily> first_guesses(const std::vector<Curve>& curves, const UnknownMaterial& unknowns);

/// The comparison that a finished fit is judged by.
inline constexpr Comparison sharp{.tolerance = 5e-3};
/// The floor on the strain noise: about the time-stepping error under `sharp`.
inline constexpr double least_noise = 1e-5;

/// Where a search ended.
struct Finding {
  Candidate candidate;
  std::vector<double> guess;  ///< the prior's centre, scaled; it pins what the data do not determine
  double rms = 0;             ///< the strain error, with the penalties for landmarks
  /// The white noise that would leave the parameters as uncertain as the errors do.
  double noise = 0;
  bool converged = false;
};

/// A rough fit from every guess, then a close one from the best of each family that is in the running.
/// Curves that are not isobaric run in a frame of this stiffness. Throws SolverError if every guess fails.
std::vector<Finding> search(const std::vector<Curve>& curves, const std::vector<GuessFamily>& families,
                            double stiffness);

inline constexpr Comparison blurred{.tolerance = 3e-2, .between_rows = true, .blur = 3};
/// The standard deviation of the prior on each scaled parameter, about its guess.
inline constexpr double prior_width = 2;
/// The drop in the sum of squares, in noise variances, that a useless parameter reaches once in 2,000 fits.
inline constexpr double significant_gain = 12;

double rows_of(const std::vector<Curve>& curves);

/// Appends the residuals of a Gaussian prior about `centre`.
void add_prior(Residuals& residuals, const std::vector<double>& point, const std::vector<double>& centre,
               double weight);

/// Minimises from a finding, until steps reduce the sum of squares by less than the fraction `gain`.
void improve(const std::vector<Curve>& curves, Finding& finding, const Comparison& comparison, int iterations,
             double gain);

/// Refits a finding closely, after a change to it.
void settle(const std::vector<Curve>& curves, Finding& finding);

/// The error variance of one row: the unit in which a gain or a loss is judged.
double error_variance(const Finding& finding);

/// By how much the sum of squares rises.
double loss(const std::vector<Curve>& curves, const Finding& from, const Finding& to);

/// Takes a free parameter out of the fit, at this value.
void hold(Finding& finding, const std::string& option, double value);
/// Frees a fixed parameter, with its current value as its guess.
void release(Finding& finding, const std::string& option);

/// The index of a free parameter among the free ones.
std::size_t position_of(const UnknownMaterial& unknowns, const std::string& option);

/// Whether a curve has enough cycles, three or more, to show training.
bool shows_training(const Curve& curve);

/// `unknowns` with those optional terms fixed that tests of these kinds cannot show.
UnknownMaterial with_testable_terms(const std::vector<Curve>& curves, UnknownMaterial unknowns);

/// Takes out of the fit each term without which it is about as good.
void drop_idle_terms(const std::vector<Curve>& curves, Finding& finding);

/// Fits `finding` again with only the terms that `model` has.
void keep_terms_of(const std::vector<Curve>& curves, const Finding& model, Finding& finding);

}  // namespace smaphase::calibration
