#pragma once

#include <memory>
#include <string_view>

#include "smaphase/discretization/system.hpp"

namespace smaphase {

/// One row of the history, in SI. Energies are in J for the whole specimen and count from the start.
struct Record {
  double time = 0;
  double stress_xx = 0;   ///< end force over end area
  double strain_xx = 0;   ///< mean end displacement over lx
  double phi = 0;         ///< volume mean
  double theta = 0;       ///< volume mean
  double stress_max = 0;  ///< largest cell sqrt(σ:σ)
  double theta_min = 0;
  double theta_max = 0;
  double ambient = 0;
  double torque = 0;         ///< on the end, about the axis
  double twist = 0;          ///< mean rotation of the end
  double work = 0;           ///< by the load and the body force
  double heat_supplied = 0;  ///< by the heat source and the current
  double kinetic = 0;        ///< change of kinetic energy
  double stored = 0;         ///< change of internal energy
  double heat_lost = 0;
  double dissipation = 0;   ///< turned into heat, so not a term of the balance
  double dirac_heat = 0;    ///< what the Dirac term would have added while it is off
  double subcell_work = 0;  ///< done by the change of stiffness on the cells' hourglass modes
  double imbalance = 0;     ///< work + heat_supplied + dirac_heat, less the other terms of the balance
  double snap_energy = 0;   ///< released by snaps, which a real specimen loses as sound and to damping
  std::vector<double> regions = {};  ///< see region_columns()
};

struct RecordColumn {
  std::string_view name;
  std::string_view unit;
  double Record::*value;
};

/// The columns of history.csv, in order. The summary's units and the checkpoint also follow this table.
const std::vector<RecordColumn>& record_columns();

/// Keeps the history's record and energy balance over the accepted states. All but record() is collective.
class Ledger {
 public:
  /// Starts with all energies at zero.
  Ledger(System& system, double time, Vec state);
  /// Carries on from the record of `state`.
  Ledger(System& system, const Record& last, Vec state);
  ~Ledger();

  const Record& advance(double time, Vec state);
  /// The same for a step in which the specimen buckled or snapped. What the balance lacks is `snap_energy`.
  const Record& advance_over_snap(double time, Vec state);
  /// Accounts for an instant change of the state at the record's time, when the conditions jump. The energy
  /// that this takes counts as work.
  void jump_to(Vec state);
  const Record& record() const;

 private:
  struct Books;
  std::unique_ptr<Books> books_;
};

}  // namespace smaphase
