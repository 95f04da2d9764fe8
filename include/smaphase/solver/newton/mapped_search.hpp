#pragma once

#include <petscsnes.h>

#include "smaphase/discretization/equations.hpp"
#include "smaphase/solver/newton/return_mapping.hpp"

namespace smaphase {

/// Whether Newton's method gets a MappedSearch: for a law with an obstacle, unless the options choose the
/// method or its line search. In wells a cell's own equations have several roots, and it must not jump
/// between them.
bool suits_mapped_search(const Problem& problem);

/// A line search that follows each trial point with the return mapping. This is nonlinear elimination:
/// Newton's method then sees the consistent tangent, and no cell on the wrong side of a threshold. All is
/// collective.
class MappedSearch {
 public:
  /// Becomes the line search of `snes`. `start` holds the state before the step while that is solved.
  MappedSearch(const Equations& equations, SNES snes, Vec start);
  MappedSearch(const MappedSearch&) = delete;
  MappedSearch& operator=(const MappedSearch&) = delete;

  /// Call before each solve, to map its guess. `rates_at` gives the stage's rates at any state.
  void begin(const petsc::LinearMap& rates_at, Vec guess);
  /// Maps a state that was interpolated within the last step, where a polynomial overshoots each kink of the
  /// law. `rate` is the polynomial's, and is overwritten.
  void correct(Vec rate, Vec state);
  void set_trial_time(double seconds) { stage_.trial_time = seconds; }

 private:
  void search(SNESLineSearch search);

  const Equations& equations_;
  const System& system_;
  SNES snes_;
  Vec start_;
  StageRates stage_;
};

}  // namespace smaphase
