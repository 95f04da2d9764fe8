#pragma once

#include "smaphase/app/report/spot_report.hpp"
#include "smaphase/app/restart/restart.hpp"
#include "smaphase/discretization/electric/circuit_term.hpp"

namespace smaphase {

/// Each cell's highest temperature and current density so far, in a run with a circuit. Frames could miss a
/// short pulse, so this sees every step. All is collective.
class Heating {
 public:
  /// Takes over what the checkpoint of `restart`, which may be null, has kept.
  Heating(const System& system, const Checkpoint& start, const Restart* restart);

  void note(double time, Vec state);
  /// Adds the fields that a checkpoint must keep.
  void record_in(Fields& fields) const;
  /// Adds `electric` to the summary, and writes heating.h5.
  void report(const Checkpoint& run, SpotReport& report) const;

 private:
  Fields peak_fields(const std::string& prefix) const;

  const System& system_;
  CircuitTerm circuit_;
  Planes peaks_;  ///< θ, counted from the initial one, and the current density
};

/// Collective; for a system with a circuit.
Field current_density_field(const System& system, double time, Vec state);

}  // namespace smaphase
