#pragma once

#include <petscdm.h>
#include <petscmat.h>

#include <exception>
#include <stdexcept>

#include "smaphase/core/unique_handle.hpp"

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

/// A failed PETSc call. It may have failed on this rank alone.
class Error : public std::runtime_error {
 public:
  Error(PetscErrorCode code, const std::string& message) : std::runtime_error(message), code_(code) {}
  PetscErrorCode code() const { return code_; }

 private:
  PetscErrorCode code_;
};

[[noreturn]] void raise(PetscErrorCode code);

inline void check(int code) {
  if (code != 0) raise(static_cast<PetscErrorCode>(code));
}

/// Owns one PETSc object and converts to its raw handle.
template <class Raw, PetscErrorCode (*destroy)(Raw*)>
class Handle : public smaphase::UniqueHandle<Raw, nullptr, destroy> {
 public:
  Handle() = default;

  PetscObject object() const { return reinterpret_cast<PetscObject>(static_cast<Raw>(*this)); }

  /// Where a PETSc constructor puts the new object.
  Raw* out() {
    check(destroy(this->address()));
    return this->address();
  }
};

using OwnedDM = Handle<DM, DMDestroy>;
using OwnedIS = Handle<IS, ISDestroy>;
using OwnedMat = Handle<Mat, MatDestroy>;
using OwnedVec = Handle<Vec, VecDestroy>;

/// Collective. A new vector with the same layout and values.
OwnedVec copy_of(Vec source);

}  // namespace smaphase::petsc
