#pragma once

#include "smaphase/discretization/electric/circuit.hpp"
#include "smaphase/petsc/shell.hpp"

namespace smaphase {

/// The circuit reduced to its electrodes. It keeps a unit potential for each: 1 V on it, 0 V on the others.
/// Those give the conductance matrix, with an error quadratic in theirs, and so a resistance even while no
/// current flows. All non-const functions are collective.
class Terminals {
 public:
  struct Reading {
    double voltage;
    double current;  ///< into the specimen
  };

  /// Starts with the resistivity of unstrained austenite.
  explicit Terminals(const Circuit& circuit);
  Terminals(const Terminals&) = delete;
  Terminals& operator=(const Terminals&) = delete;

  /// Updates to a new resistivity of the cells, given as a plane with its ghosts.
  void follow(Planes resistivity);

  /// n⊗n in each owned cell, for the direction n of the current in unstrained austenite. With several sources
  /// it is the mean over them, weighted by their power there.
  const Planes& current_dyads() const { return current_dyads_; }

  /// One for each electrode.
  std::vector<Reading> readings(double time) const;
  /// At the driving electrode, with the other voltages and currents at 0.
  double resistance() const;
  /// The largest voltage that the conditions bring; 1 V if they bring none.
  double typical_voltage() const;
  /// Puts the potential of that time, over `scale`, into one component of an interlaced vector.
  void set_potential(double time, Vec state, int component, double scale) const;

  /// A preconditioner for the potential's scaled rows, between vectors that hold only those.
  void solve(Vec residual, Vec correction) const;

 private:
  /// The least and the largest ratio of the resistivity to an earlier one.
  std::pair<double, double> change_since(const Planes& earlier) const;
  void assemble();
  void choose_preconditioner();
  void multiply(Vec potential, Vec rows);
  void find_unit_potentials();
  void find_responses();
  Planes electric_field(const std::vector<double>& voltages) const;
  void find_current_dyads();

  const Circuit& circuit_;
  const Lattice& lattice_;
  std::size_t count_;
  Planes resistivity_;
  Planes solved_at_;     ///< the resistivity of the unit potentials
  Planes assembled_at_;  ///< and of the matrix
  double drift_ = 1;     ///< the resistivity's typical ratio to that
  Planes scratch_;
  petsc::OwnedMat matrix_;  ///< with all electrodes at 0 V
  petsc::OwnedMat product_;
  petsc::OwnedKSP ksp_;
  std::vector<petsc::OwnedVec> units_;
  Planes unit_planes_;
  Planes current_dyads_;
  std::vector<double> conductances_;  ///< by rows, in S
  /// The hybrid matrix: takes each electrode's prescribed voltage or current to the other of the two.
  std::vector<double> responses_;
};

}  // namespace smaphase
