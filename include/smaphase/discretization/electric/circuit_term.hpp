#pragma once

#include "smaphase/discretization/electric/terminals.hpp"
#include "smaphase/discretization/system.hpp"

namespace smaphase {

/// The potential's rows, ∇·(∇V/ϱ) = 0, and the Joule heat in those of θ. The voltage of an electrode that is
/// given a current is eliminated: it is the one at which its contacts pass that current. All is collective.
class CircuitTerm final : public Term {
 public:
  explicit CircuitTerm(const System& system);

  void add_residual(const LoadLevel& level, const Planes& state, std::span<double> rows) override;

  bool has_product() const override { return true; }
  void linearize(const LoadLevel& level, const Planes& state, std::span<const double> rows) override;
  void add_product(const Planes& state, const Planes& direction, std::span<double> rows) override;
  void add_entries(const Planes& state, const JacobianEntries& entries) const override;
  std::optional<Split> split() const override;

  // It has no pacing(): a current acts only through its heat, which the error estimate follows.
  void make_consistent(double time, Vec state) const override;

  Supply measure(double time, const StepCurve& curve, const Planes& state, Planes& forces) override;
  std::optional<double> read(const RegionColumn& column) const override;
  void recall(const RegionColumn& column, double value) override;

  /// The RMS current density in each owned cell, in A per undeformed m². Valid until the next call.
  const double* current_density(double time, const Planes& state);

 private:
  /// Gives the system's Terminals the resistivity of `state`.
  void update_terminals(const Planes& state) const;
  void flow(double time, const Planes& state);
  void write(const double* potential, std::span<double> rows) const;

  const System& system_;
  const Circuit& circuit_;
  double time_ = 0;  ///< of the linearisation, as is resistivity_
  Planes resistivity_;
  Planes resistivity_now_;  ///< that of the last residual, or its change in the last product
  Planes sums_;             ///< the current that leaves each cell, and its heat
  double work_ = 0;         ///< done at the electrodes so far
  std::array<std::vector<Terminals::Reading>, 3> readings_;  ///< in the last three states that were measured
};

// The resistivity of each cell in the undeformed axes, which follows its phase and its strain. A stretched
// conductor is longer and thinner, so its resistivity is the tensor ϱ FᵀF/det F. The network of resistors
// takes that tensor along the direction of the current, which is exact in a wire or a strut at any angle to
// the grid, and elsewhere gives the resistance to first order in the strain.

/// Collective. Fills the first plane of `resistivity`, ghosts included. `state` must have its ghosts.
void find_resistivity(const System& system, const Planes& state, Planes& resistivity);

/// The derivative of that along `direction`, in the owned cells alone.
void differentiate_resistivity(const System& system, const Planes& state, const Planes& direction,
                               double* change);

}  // namespace smaphase
