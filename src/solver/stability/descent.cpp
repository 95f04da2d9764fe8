#include "smaphase/solver/stability/descent.hpp"

#include <algorithm>
#include <cmath>

#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/collective.hpp"
#include "smaphase/solver/newton/force_balance.hpp"
#include "smaphase/solver/newton/return_mapping.hpp"

namespace smaphase {
namespace {

/// Of the trust region, as a displacement gradient. A turn by δ stretches by δ²/2, which the next update
/// mends.
constexpr double least_radius = 1e-7;
constexpr double least_first_radius = 1e-3;
constexpr double largest_radius = 0.1;

class Descent {
 public:
  Descent(Equations& equations, LinearSolver& linear, Vec start, double end_time, double duration)
      : equations_(equations),
        linear_(linear),
        system_(equations.system()),
        tangent_(equations, linear),
        start_(start),
        time_(end_time),
        stage_{1 / duration, Planes(system_.lattice(), system_.unknowns().count), 0.45 * duration},
        state_(petsc::copy_of(start)),
        before_(petsc::copy_of(start)),
        rate_(petsc::copy_of(start)),
        rows_(system_.create_vector()),
        update_(system_.create_vector()),
        last_update_(system_.create_vector()) {
    petsc::check(VecScale(rate_, -stage_.shift));
    system_.gather(rate_, stage_.offset, 0);
    equations.set_trial_time(stage_.trial_time);
    equations.linearize(start, start, 0);
    const double energy = petsc::reduced(system_.comm(), equations.point().elastic_energy);
    const double strain = std::sqrt(2 * energy / (system_.unknowns().modulus_scale * system_.solid_volume()));
    radius_ = first_radius_ = std::clamp(std::sqrt(strain), least_first_radius, 0.2 * largest_radius);
    linear.forget_stress();
  }

  /// False if it fails.
  bool run(Tolerances& tolerances) {
    constexpr int most_iterations = 250;
    constexpr int most_saddles = 8;
    int saddles = 0;
    system_.predict({time_}, state_);
    if (!evaluate()) return false;
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
      // A stale preconditioner would mend the stretch by turning back.
      linear_.displacement_solver().expire();
      // A mixed formulation's geometric stiffness ignores the false stretch that each turn leaves.
      linear_.linearize(state_, rate_, stage_.shift, before_, iteration > 0 ? Vec{state_} : start_);
      const bool is_concave = tangent_.find_update(rows_, radius_, update_);
      has_met_instability_ |= is_concave;
      if (!is_concave && has_converged(tolerances, iteration)) {
        if (!tangent_.find_unstable_mode(update_)) return true;
        if (++saddles > most_saddles) return false;
        has_met_instability_ = true;
        petsc::check(VecScale(update_, -(radius_ = first_radius_) / tangent_.size_of(update_)));
        petsc::check(VecZeroEntries(last_update_));
      }
      if (!move()) return false;
    }
    return false;
  }

  DescentEnd result(bool has_converged) { return {std::move(state_), has_converged, has_met_instability_}; }

 private:
  /// Solves the cells' own equations, and finds the residual. False if that is not finite.
  bool evaluate() {
    if (system_.problem().law->traits().phase_energy.has_obstacle) map_cells(system_, stage_, start_, state_);
    system_.make_consistent(time_, state_);
    petsc::check(VecAXPBYPCZ(rate_, stage_.shift, -stage_.shift, 0, state_, start_));
    equations_.residual(time_, state_, rate_, rows_);
    double norm = 0;
    petsc::check(VecNorm(rows_, NORM_2, &norm));
    return std::isfinite(norm);
  }

  /// At a kink of the law the updates go back and forth, and where a round column's mode may turn they creep.
  /// So after many of them, it is enough that the energy has all but settled.
  bool has_converged(Tolerances& tolerances, int iteration) const {
    constexpr int patience = 60;
    constexpr double settled = 0.1;
    const double energy = petsc::reduced(system_.comm(), equations_.point().elastic_energy);
    const double work = std::abs(work_of(equations_, rows_, update_));
    if (iteration > patience) return work <= 1e-6 * energy;
    return work <= 1e-9 * energy && tolerances.size_of_update(update_, state_) < settled;
  }

  /// The trust region shrinks if an update undoes most of the last one, and grows if it held one back. Small
  /// updates between them only mend the stretch, and do not count.
  void fit_radius() {
    const double size = tangent_.size_of(update_);
    if (size < 0.3 * radius_) return;
    petsc::check(VecAXPY(last_update_, 1, update_));
    if (tangent_.size_of(last_update_) < 0.7 * size)
      radius_ = std::max(0.4 * size, least_radius);
    else if (size > 0.7 * radius_)
      radius_ = std::min(1.3 * radius_, largest_radius);
    petsc::check(VecCopy(update_, last_update_));
  }

  bool move() {
    fit_radius();
    petsc::check(VecCopy(state_, before_));
    petsc::check(VecAXPY(state_, -1, update_));
    system_.predict({time_}, state_);
    return evaluate();
  }

  Equations& equations_;
  LinearSolver& linear_;
  const System& system_;
  ConsistentTangent tangent_;
  Vec start_;
  double time_;
  StageRates stage_;
  petsc::OwnedVec state_;
  petsc::OwnedVec before_;  ///< the last iterate
  petsc::OwnedVec rate_;
  petsc::OwnedVec rows_;
  petsc::OwnedVec update_;
  petsc::OwnedVec last_update_;
  double first_radius_ = 0;  ///< a turn whose stretch is about the strain that there is
  double radius_ = 0;
  bool has_met_instability_ = false;
};

}  // namespace

DescentEnd descend(Equations& equations, LinearSolver& linear, Tolerances& tolerances, double time,
                   double duration, Vec start) {
  Descent descent(equations, linear, start, time + duration, duration);
  return descent.result(descent.run(tolerances));
}

Instability instability_of(const System& system, double time, Vec motion) {
  const petsc::ReadView values(motion);
  Instability ours{time};
  system.lattice().for_each_node([&](const Index& node) {
    const double travel =
        system.unknowns().scales[0] * length(triple([&](int axis) {
          return axis < system.lattice().dimension() ? values[system.entry_of(node) + axis] : 0;
        }));
    if (travel > ours.travel && system.geometry().share[0][system.lattice().offset(node)] > 0)
      ours = {time, system.problem().box.node_position(node), travel};
  });
  return std::ranges::max(petsc::gathered(system.comm(), std::vector{ours}), {}, &Instability::travel);
}

}  // namespace smaphase
