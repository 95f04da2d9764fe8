#pragma once

#include <cstdint>

#include "smaphase/discretization/grid/planes.hpp"
#include "smaphase/discretization/unknowns.hpp"

namespace smaphase {

/// What the kernels of a system share. Planes are lent for the length of one call, since a copy for each
/// user would be a large part of the memory.
class Workspace {
 public:
  /// Tells one content of one PETSc vector from all others; zeros stand for none.
  using Version = std::array<std::int64_t, 2>;

  Workspace(const Lattice& lattice, const Unknowns& unknowns);

  /// A plane for each unknown, which may be swapped for others like them. Their margins must stay zero.
  Planes& state() {
    holds_ = {};
    return state_;
  }
  /// Notes what has just been gathered there.
  void mark(const Version& version) { holds_ = version; }
  bool holds(const Version& version) const { return holds_ == version; }
  /// A plane for each axis, or for each diffusing field.
  Planes& partial() { return partial_; }

  /// For each place in a plane, the number of its node among the owned ones, or -1.
  const int* owned_numbers() const { return owned_numbers_.data(); }

 private:
  Planes state_;
  Version holds_{};
  Planes partial_;
  std::vector<int> owned_numbers_;
};

}  // namespace smaphase
