#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "smaphase/core/piecewise_linear.hpp"
#include "smaphase/discretization/conditions/region_columns.hpp"
#include "smaphase/discretization/grid/planes.hpp"
#include "smaphase/petsc/shell.hpp"

namespace smaphase {

class System;

/// The time at which the conditions are read. `share` scales the loads and the prescribed motions.
struct LoadLevel {
  double time = 0;
  double share = 1;
};

/// Where a term puts its part of the assembled Jacobian.
struct JacobianEntries {
  Mat scaled;  ///< for entries that have their scales already
  /// add(row node, row unknown, column node, column unknown, derivative in SI)
  std::function<void(const Index&, int, const Index&, int, double)> add;
};

/// An unknown that a term adds, as a preconditioner split. The split ignores its dependence on the others.
struct Split {
  const char* name;         ///< as in -fieldsplit_NAME_
  const char* description;  ///< for -ksp_view
  int unknown;
  petsc::LinearMap solve;  ///< between vectors that hold only its scaled rows
};

/// This rank's part of the energy that has crossed the specimen's boundary in one step, in J.
struct Supply {
  double work = 0;
  double heat_supplied = 0;
  double heat_lost = 0;
};

/// A contribution to the residual beside that of the cells, with its Jacobian, preconditioner split, energy,
/// history columns, saved state and step limit. The defaults do nothing. States are planes in SI with their
/// ghosts, and rows are this rank's, scaled. Any function may be collective.
class Term {
 public:
  virtual ~Term() = default;

  /// Updates what the cells' kernels read of the term, before they run.
  virtual void prepare(const LoadLevel& /*level*/, const Planes& /*state*/) {}
  virtual void add_residual(const LoadLevel& /*level*/, const Planes& /*state*/, std::span<double> /*rows*/) {
  }
  /// Replaces rows by constraints, once all terms have added to them.
  virtual void constrain(const LoadLevel& /*level*/, const Planes& /*state*/,
                         std::span<double> /*rows*/) const {}

  /// Whether add_product() does anything. If no term's does, the preconditioner takes a faster way.
  virtual bool has_product() const = 0;
  /// Whether linearize() reads the residual, as it is before constrain(). Otherwise it may get none.
  virtual bool needs_residual() const { return false; }
  /// Sets the point of linearisation. `state` stays valid, and is passed to add_product() and add_entries().
  virtual void linearize(const LoadLevel& /*level*/, const Planes& /*state*/,
                         std::span<const double> /*rows*/) {}
  virtual void add_product(const Planes& /*state*/, const Planes& /*direction*/, std::span<double> /*rows*/) {
  }
  /// Adds to the assembled Jacobian. It must touch the same entries in every state, to keep the pattern.
  virtual void add_entries(const Planes& /*state*/, const JacobianEntries& /*entries*/) const {}
  virtual std::optional<Split> split() const { return std::nullopt; }

  /// Improves a guess of the state, before each Newton solve.
  virtual void predict(const LoadLevel& /*level*/, Vec /*state*/) const {}
  /// Gives the term's own unknowns the values that go with the rest of the state.
  virtual void make_consistent(double /*time*/, Vec /*state*/) const {}
  /// The programmes whose speed limits the step.
  virtual std::vector<const PiecewiseLinear*> pacing() const { return {}; }

  /// Takes the next state of a sequence, at the end of `curve`. A term that loads the nodes subtracts that
  /// from `forces`, which are per cell volume, so that the supports can tell their reactions.
  virtual Supply measure(double time, const StepCurve& curve, const Planes& state, Planes& forces) = 0;
  /// A column's value in the state last measured, or nullopt if the column is not this term's.
  virtual std::optional<double> read(const RegionColumn& /*column*/) const { return std::nullopt; }
  /// On a restart, before measure(): restores from a saved column what the state lacks, such as work done.
  virtual void recall(const RegionColumn& /*column*/, double /*value*/) {}
};

class SupportTerm;

/// A system's terms, in the order in which they act. They keep state, so each user makes its own.
class Terms : public std::vector<std::unique_ptr<Term>> {
 public:
  Terms() = default;
  explicit Terms(const System& system);

  SupportTerm& supports() const;
  std::vector<Split> splits() const;
};

}  // namespace smaphase
