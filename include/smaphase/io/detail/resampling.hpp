#pragma once

#include "smaphase/discretization/field.hpp"
#include "smaphase/discretization/problem.hpp"

namespace smaphase::detail {

/// Carries fields between two grids of one box: linearly onto finer cells, and as means onto coarser ones.
/// Only values with material count. A plane grid stands for every layer of a 3D one.
class Resampling {
 public:
  Resampling(const Box& from, const Box& to) : from_(from), to_(to) {}

  /// An empty field of the first grid, whose block holds all that `target` needs.
  Field source_for(const Field& target) const;
  /// The cells of the first grid around that block.
  IndexBox cells_around(const Field& source) const {
    return source.block.widened(1).intersection(from_.all_cells());
  }

  /// Throws std::runtime_error at a solid cell of the second grid that is far from the solid of the first.
  void apply(const Field& source, const Field& source_solid, const Field& target_solid, Field& target) const;

 private:
  struct Window;
  Window window(const Index& at, Centering centering, int widening) const;
  int source_component(const Field& target, int component) const;

  Box from_;
  Box to_;
};

}  // namespace smaphase::detail
