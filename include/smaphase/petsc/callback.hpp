#pragma once

#include <exception>

#include "smaphase/petsc/handle.hpp"

// -fp_trap. The kernels compute every SIMD lane, void and padding too, and discard some results; HDF5 and
// LAPACK probe the arithmetic on purpose. So the traps are armed only for PETSc's own part of a time step.

namespace smaphase::petsc {

/// Call once PETSc has armed the traps. Disarms them until a TrapScope.
void take_over_traps();
bool has_traps();

/// Arms or disarms the traps while it lives. Does nothing before take_over_traps().
class TrapScope {
 public:
  explicit TrapScope(bool armed);
  TrapScope(const TrapScope&) = delete;
  TrapScope& operator=(const TrapScope&) = delete;
  ~TrapScope();
};

/// Keeps an exception while PETSc unwinds its C frames; check() then throws it again.
void defer(std::exception_ptr exception);

/// Runs C++ code inside a PETSc callback.
template <class Body>
PetscErrorCode callback(Body&& body) noexcept {
  const TrapScope traps(false);
  try {
    body();
    return static_cast<PetscErrorCode>(0);
  } catch (...) {
    defer(std::current_exception());
    return PETSC_ERR_LIB;
  }
}

}  // namespace smaphase::petsc
