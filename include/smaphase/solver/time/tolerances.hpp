#pragma once

#include <petscts.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "smaphase/discretization/grid/sweep.hpp"
#include "smaphase/discretization/system.hpp"
#include "smaphase/material/memory/oriented_law.hpp"

namespace smaphase {

/// A transformation grows exponentially from a φ that differs from 0 or 1 by as little as the seed, so near
/// those ends φ needs an accuracy relative to its distance from them. With an absolute one alone, an implicit
/// step can pass over the instability and stay on the unstable branch.
class PhaseEnds {
 public:
  explicit PhaseEnds(const Law& law)
      : seeded_(law.traits().phase_energy.has_obstacle
                    ? far
                    : std::max(law.constants().seed(), MaterialConstants::weakest_seed) / typical_force) {}

  /// From the nearer end, but no less than the seed keeps it.
  double distance(double phi) const { return std::min(std::abs(phi), std::abs(1 - phi)) + seeded_; }

 private:
  static constexpr double typical_force = 5e6;  // Pa; by about so much the drive changes in a long step
  static constexpr double far = 1e9;  // φ leaves an obstacle at a finite rate, so none of this applies

  double seeded_;
};

/// The exact φ stays in [0, 1], but a high-order step can overshoot, and outside only the seed pulls it back.
/// Cuts that overshoot from `stage`. A cell that was already outside at `start` may stay as far out.
void keep_between_ends(const System& system, Vec start, Vec stage);

/// Martensite's strain follows N(M), which swings through its whole range while |M| is of the order of σ_s.
/// Where martensite exists at so small an M, as it does when it is cold, M needs a tighter tolerance.
class SteepOrientation {
 public:
  explicit SteepOrientation(const System& system)
      : field_(system.unknowns().field_of(system.unknowns().internal)),
        phi_(system.unknowns().phi),
        dimension_(system.problem().box.dimension),
        saturation_(system.problem().law->traits().saturation_stress / field_.scale) {}

  bool matters() const { return saturation_ > 0; }

  /// The share of its usual tolerance that keeps the strain accurate. `node` points at one node's unknowns.
  double tolerance_share(const double* node) const {
    const double square = with_dimension(dimension_, [&]<int Dim>() {
      return mises_square(Tensor<double, Dim>::from([&](int c) { return node[field_.first + c]; }));
    });
    const double wanted = orientation_tolerance * std::sqrt(square + saturation_ * saturation_);
    return wanted / std::max(wanted, node[phi_] * field_.tolerance);
  }

 private:
  static constexpr double orientation_tolerance = 30;  // of φN, over that of φ

  const PlacedField& field_;
  int phi_;
  int dimension_;
  double saturation_;
};

/// How accurately each field is integrated, and with it when Newton's method may stop.
class Tolerances {
 public:
  /// Collective. Reads -ts_atol and -ts_rtol; one given alone stands for both. A pilot takes a loose
  /// tolerance instead.
  Tolerances(const System& system, Vec initial_state, bool is_pilot = false);

  /// Collective. Gives the error estimate a tolerance for each unknown.
  void apply_to(TS ts) const;
  /// Fits those tolerances to a step from `start` to `stage`, before its error is estimated. Only
  /// `lasting_share` of that estimate counts, and with `ignores_shape` none of the displacement's.
  void follow_step(TS ts, Vec start, Vec stage, double lasting_share, bool ignores_shape) const;
  /// Collective. Takes this rank's elastic energy after a `step`. The ledger is judged against the work, so
  /// where long steps exchange heat, the tolerances shrink with the most energy that there has been.
  void follow_energy(double elastic_energy, double step);
  /// For CurveControl.
  double of_curves() const;
  /// That of φ, which the other fields follow.
  double absolute() const { return absolute_; }
  bool has_obstacle() const { return has_obstacle_; }

  /// Collective. The size of a Newton update, where 1 is the error allowed in one step.
  double size_of_update(Vec update, Vec state);

  struct Update {
    double size = 0;           ///< as size_of_update() gives it
    double near_the_ends = 0;  ///< about the largest change of a φ, over its distance from 0 or 1
  };
  /// Collective.
  Update measure(Vec update, Vec state);

 private:
  double dilution() const;
  double phase_tolerance(double phi) const;

  const System& system_;
  PhaseEnds ends_;
  SteepOrientation orientation_;
  bool has_obstacle_;
  double absolute_;
  double relative_;
  std::vector<double> factors_;  ///< for each unknown; infinite for those without a time derivative
  double counted_ = 0;           ///< unknowns that take part in the error estimate
  double largest_displacement_ = 0;
  double largest_energy_ = 0;
  std::optional<double> cooling_rate_;  ///< if the tolerances follow the energy
  double level_ = 1;                    ///< the share of their usual tolerance that the fields then get
  double theta_level_ = 1;
};

/// Of the cells on all ranks, cut ones included.
double solid_count(const System& system);

}  // namespace smaphase
