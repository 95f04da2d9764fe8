#pragma once

namespace smaphase::petsc::detail {

/// Whether an option may ask for a viewer within a time step.
bool may_want_viewers();

/// PETSc searches its options for some 20 viewers in each Newton iteration, which shows on a small grid.
/// Unless they are `wanted`, it does not while this lives.
class ViewerSearch {
 public:
  explicit ViewerSearch(bool wanted);
  ViewerSearch(const ViewerSearch&) = delete;
  ViewerSearch& operator=(const ViewerSearch&) = delete;
  ~ViewerSearch();
};

}  // namespace smaphase::petsc::detail
