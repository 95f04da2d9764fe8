#pragma once

#include <petscksp.h>

namespace smaphase {

/// A PETSc KSP type: left-preconditioned GMRES from a zero guess, which passes over its basis as seldom as it
/// can, and grows it one vector at a time.
inline constexpr const char* compact_gmres = "compact_gmres";
void register_compact_gmres();

struct GmresSavings {
  /// Of the basis. A cycle ends before that could matter, so any tolerance can still be met.
  bool single_precision = false;
  /// A Richardson step, which needs no product, since GMRES has the preconditioned residual already. It
  /// mostly saves an iteration, but the last norm is then an estimate.
  bool closing_step = false;
};
/// Other types ignore it.
void allow_savings(KSP ksp, const GmresSavings& savings);

}  // namespace smaphase
