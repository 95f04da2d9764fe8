#pragma once

#include "smaphase/core/piecewise_linear.hpp"
#include "smaphase/discretization/system.hpp"

namespace smaphase {

/// Integrals of one state over the specimen, in SI. Add any new sum to the reduction in Integrals::measure().
struct StateIntegrals {
  double phi = 0;      ///< volume mean
  double warming = 0;  ///< volume mean of θ − θ_initial
  double strain = 0;   ///< mean end displacement over lx
  double twist = 0;
  double axial_force = 0;  ///< what the conditions apply to the face x = lx
  double torque = 0;
  double kinetic = 0;
  double stored = 0;
  double stress_max = 0;
  double theta_min = 0;
  double theta_max = 0;
  double least_margin = 0;  ///< see CellEnergy
};

/// Integrals over the specimen and over one step, in J.
struct StepIntegrals {
  double dissipation = 0;
  double omitted_heat = 0;
  double subcell_work = 0;
  double heat_absorbed = 0;  ///< what the local heat balance takes in; only for an isothermal problem
  Supply supply = {};
};

/// Integrates a sequence of states. Each sum is formed on its own, none as the remainder of others.
class Integrals {
 public:
  explicit Integrals(const System& system);

  /// Collective. `curve` spans the time since the previous call; its duration is 0 for the first. In a jump
  /// no time passes for the terms.
  std::pair<StateIntegrals, StepIntegrals> measure(double time, const StepCurve& curve, Vec vector,
                                                   bool is_jump = false);
  const Terms& terms() const { return terms_; }

 private:
  template <int Dim, template <class, int> class Strain>
  void add_cells(const StepCurve& curve, const Planes& earlier, StateIntegrals& state, StepIntegrals& step);
  void add_nodes(StateIntegrals& state) const;
  void describe_end(StateIntegrals& state) const;

  const System& system_;
  Planes state_;
  Planes previous_;
  Planes remembered_;  ///< of the previous state: what a step's integrals need and the state does not hold
  Planes owned_;       ///< 1 in this rank's solid cells
  Terms terms_;
};

}  // namespace smaphase
