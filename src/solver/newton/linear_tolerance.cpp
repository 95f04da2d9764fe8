#include "smaphase/solver/newton/linear_tolerance.hpp"

#include <algorithm>
#include <utility>

#include "smaphase/petsc/database.hpp"
#include "smaphase/petsc/queries.hpp"

namespace smaphase {
namespace {

/// What a linear solve may leave, in units of the error allowed in a step.
constexpr double linear_error = 0.06;
constexpr double loosest_tolerance = 0.05;
constexpr double close_tolerance = 1e-4;

}  // namespace

/// Bending magnifies what a solve leaves. Waves keep it.
bool forgives_loose_solves(const Problem& problem) {
  return !petsc::option_text("-ksp_rtol") && !problem.may_bend() && !problem.inertia;
}

void LinearTolerance::take_over(SNES snes, const Problem& problem) {
  if (petsc::option_text("-ksp_rtol")) return;
  snes_ = snes;
  petsc::check(KSPGetTolerances(petsc::ksp_of(snes), &usual_, nullptr, nullptr, nullptr));
  // Other solvers get a tighter tolerance, because their residual can understate the error.
  may_fit_ = usual_ == usual_linear_tolerance && forgives_loose_solves(problem);
}

void LinearTolerance::limit_to(double loosest) {
  limit_ = loosest;
  apply();
}

void LinearTolerance::fit_to_update(double expected_size) {
  if (!may_fit_) return;
  fitted_ =
      solves_closely_ ? close_tolerance : std::clamp(linear_error / expected_size, usual_, loosest_tolerance);
  apply();
}

double LinearTolerance::end_fit() {
  const double fitted = std::exchange(fitted_, 0);
  if (fitted > 0) apply();
  return fitted;
}

void LinearTolerance::apply() const {
  if (snes_ == nullptr) return;
  petsc::check(KSPSetTolerances(petsc::ksp_of(snes_), fitted_ > 0 ? fitted_ : std::min(usual_, limit_),
                                PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
}

}  // namespace smaphase
