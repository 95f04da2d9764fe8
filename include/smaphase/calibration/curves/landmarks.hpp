#pragma once

#include <optional>

#include "smaphase/calibration/curves/curve.hpp"

namespace smaphase::calibration {

/// Rows of a loop that are about elastic.
struct Stretch {
  std::size_t first = 0;
  std::size_t end = 0;
  double compliance = 0;
  double scatter = 0;  ///< the standard error of the compliance
};

/// What an isothermal loop shows without any law. Other curves have none of it.
struct Landmarks {
  bool begins_unloaded = false;
  /// It also unloads, and then gives back most of its inelastic strain: it began as austenite.
  bool is_superelastic = false;
  std::optional<Stretch> loading;    ///< of a superelastic loop, from 20 to 60 % of its plateau's stress
  std::optional<Stretch> unloading;  ///< over the first quarter of the stress at most
  // Strains beyond the noise, or 0, against the line through `loading`.
  double toe = 0;   ///< slack that is taken up at the start
  double kept = 0;  ///< when the load is off again
};

Landmarks landmarks_of(const Curve& curve);

/// The least compliance over the `unloading` stretch, or over any fifth of the stress range before it.
double stiffest_compliance(const Curve& curve, const Stretch& unloading);

/// The slope of strain against stress that a curve has over those rows.
double compliance_over(const Stretch& stretch, const Curve& curve);

/// The rows at which the strain turns, and the last of its final swing.
std::vector<std::size_t> strain_turns(const Curve& curve);

/// A curve up to the end of its first so many cycles.
Curve first_cycles(const Curve& curve, std::size_t count);

/// The number of cycles, out and back: of the temperature in an isobaric test, else of the stress.
double cycles_in(const Curve& curve);

/// The rms difference of a channel between two curves with the same rows.
double rms_between(const Curve& one, const Curve& other, Channel channel);

/// The largest magnitude.
double peak_stress(const Curve& curve);
/// Whether the stress of this sign is more than a preload or noise.
bool is_loaded(const Curve& curve, double sign);

/// The figures of ASTM F2516, each if the loop reaches it.
struct StandardFigures {
  double peak_strain = 0;                     ///< the standard's is 6 %
  std::optional<double> upper_plateau;        ///< the stress at 3 % on loading
  std::optional<double> lower_plateau;        ///< at 2.5 % on unloading
  std::optional<double> residual_elongation;  ///< between loading and unloading, at 7 MPa
};

/// Of the first loop of an isothermal curve that starts unloaded and goes into tension; otherwise nothing.
std::optional<StandardFigures> astm_f2516(const Curve& curve);

}  // namespace smaphase::calibration
