#pragma once

#include "smaphase/discretization/system.hpp"

namespace smaphase::detail {

/// The potential's rows, ∇·(∇V/ϱ) = 0, and the Joule heat in those of θ. The voltage of an electrode that is
/// given a current is eliminated: it is the one at which its contacts pass that current. All is collective.
class CircuitRows {
 public:
  explicit CircuitRows(const System& system);

  /// `state` has its ghosts, and `rows` all but the circuit's part.
  void add_residual(double time, const Planes& state, std::span<double> rows);
  /// `state` must last until the next call.
  void linearize(double time, const Planes& state);
  void add_product(const Planes& direction, std::span<double> rows);
  void add_entries(Mat jacobian) const;

  /// The root mean square of it in each owned cell, in A per undeformed m². It lasts until the next call of
  /// any function.
  const double* current_density(double time, const Planes& state);

 private:
  void flow(double time, const Planes& state);
  void write(const double* potential, std::span<double> rows) const;

  const System& system_;
  const Circuit& circuit_;
  double time_ = 0;  ///< of the linearisation, like the next two
  const Planes* state_ = nullptr;
  Planes resistivity_;
  Planes resistivity_now_;  ///< that of the last residual, or its change in the last product
  Planes sums_;             ///< the current that leaves each cell, and its heat
};

}  // namespace smaphase::detail
