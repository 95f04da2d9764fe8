#pragma once

#include <petscdm.h>
#include <petscmat.h>

#include <stdexcept>
#include <utility>

#include "smaphase/core/unique_handle.hpp"

namespace smaphase::petsc {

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
