#pragma once

#include <span>
#include <type_traits>

#include "smaphase/petsc/handle.hpp"

namespace smaphase::petsc {

/// This rank's entries of a vector, for as long as the view lives.
template <class Scalar>
class ArrayView : public std::span<Scalar> {
 public:
  explicit ArrayView(Vec vector) : std::span<Scalar>(acquire(vector)), vector_(vector) {}
  ArrayView(const ArrayView&) = delete;
  ArrayView& operator=(const ArrayView&) = delete;
  ~ArrayView() {
    Scalar* entries = this->data();
    if constexpr (std::is_const_v<Scalar>)
      static_cast<void>(VecRestoreArrayRead(vector_, &entries));
    else
      static_cast<void>(VecRestoreArray(vector_, &entries));
  }

 private:
  static std::span<Scalar> acquire(Vec vector) {
    Scalar* entries = nullptr;
    PetscInt count = 0;
    check(VecGetLocalSize(vector, &count));
    if constexpr (std::is_const_v<Scalar>)
      check(VecGetArrayRead(vector, &entries));
    else
      check(VecGetArray(vector, &entries));
    return {entries, static_cast<std::size_t>(count)};
  }

  Vec vector_;
};

static_assert(std::is_same_v<PetscScalar, double>, "smaphase needs a real, double-precision PETSc");
using ReadView = ArrayView<const double>;
using WriteView = ArrayView<double>;

/// Collective. An uninitialised work vector with the layout of `like`, borrowed from its DM if it has one.
class SpareVector {
 public:
  explicit SpareVector(Vec like) {
    check(VecGetDM(like, &lender_));
    check(lender_ != nullptr ? DMGetGlobalVector(lender_, &vector_) : VecDuplicate(like, &vector_));
  }
  SpareVector(const SpareVector&) = delete;
  SpareVector& operator=(const SpareVector&) = delete;
  ~SpareVector() {
    static_cast<void>(lender_ != nullptr ? DMRestoreGlobalVector(lender_, &vector_) : VecDestroy(&vector_));
  }

  operator Vec() const { return vector_; }

 private:
  DM lender_ = nullptr;
  Vec vector_ = nullptr;
};

}  // namespace smaphase::petsc
