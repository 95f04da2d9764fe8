#pragma once

#include "smaphase/petsc/handle.hpp"

namespace smaphase::petsc::detail {

/// Collective. A vector like another, with any values, on loan from the pool of its DM if it has one.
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

}  // namespace smaphase::petsc::detail
