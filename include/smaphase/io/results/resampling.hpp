#pragma once

#include "smaphase/discretization/field.hpp"
#include "smaphase/discretization/problem.hpp"

namespace smaphase {

/// Whether two grids have the same node positions. `from` is taken to fill the box of `to` if it lacks lines.
bool is_same_grid(const Box& from, const Box& to);

/// Carries fields between two grids: linearly onto finer cells, and as means onto coarser ones.
/// Only values with material count. A plane grid stands for every layer of a 3D one. If the first has lines
/// along all its axes, they say where it lies; otherwise it fills the second's box.
class Resampling {
 public:
  Resampling(const Box& from, const Box& to) : from_(from), to_(to) {}

  /// An empty field of the first grid, with room for all that `target` needs.
  Field source_for(const Field& target) const;
  /// The same for the solid shares of the cells around that.
  Field solid_around(const Field& source) const;

  /// Throws std::runtime_error at a solid cell of the second grid that is far from the solid of the first.
  void apply(const Field& source, const Field& source_solid, const Field& target_solid, Field& target) const;

 private:
  struct Window;
  double on_first_grid(int axis, double index) const;
  int widest(const Index& at, const Field& target) const;
  Window window(const Index& at, Centering centering, int widening) const;
  int source_component(const Field& target, int component) const;

  Box from_;
  Box to_;
};

}  // namespace smaphase
