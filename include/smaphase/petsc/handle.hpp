#pragma once

#include <petscdm.h>
#include <petscmat.h>

#include <stdexcept>
#include <utility>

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
class Handle {
 public:
  Handle() = default;
  Handle(Handle&& other) noexcept : raw_(std::exchange(other.raw_, nullptr)) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(raw_, other.raw_);
    return *this;
  }
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() { static_cast<void>(destroy(&raw_)); }

  operator Raw() const { return raw_; }
  PetscObject object() const { return reinterpret_cast<PetscObject>(raw_); }
  /// Where a PETSc constructor puts the new object.
  Raw* out() {
    check(destroy(&raw_));
    return &raw_;
  }

 private:
  Raw raw_ = nullptr;
};

using OwnedDM = Handle<DM, DMDestroy>;
using OwnedIS = Handle<IS, ISDestroy>;
using OwnedMat = Handle<Mat, MatDestroy>;
using OwnedVec = Handle<Vec, VecDestroy>;

/// Collective. A new vector with the same layout and values.
OwnedVec copy_of(Vec source);

}  // namespace smaphase::petsc
