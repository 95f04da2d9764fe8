#include "smaphase/solver/time/error_filter.hpp"

#include <algorithm>

#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/queries.hpp"

namespace smaphase {
namespace {

/// The preconditioner alone would not do: it misses how a soft part gives way under a force.
bool solve_roughly(KSP ksp, Vec rows, Vec solution) {
  constexpr double tolerance = 0.2;
  double usual = 0;
  petsc::check(KSPGetTolerances(ksp, &usual, nullptr, nullptr, nullptr));
  petsc::check(KSPSetTolerances(ksp, tolerance, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  petsc::check(KSPSolve(ksp, rows, solution));
  petsc::check(KSPSetTolerances(ksp, usual, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  return petsc::reason_of(ksp) > 0;
}

}  // namespace

double lasting_share(Equations& equations, Tolerances& tolerances, SNES snes, Vec polynomial, Vec stage,
                     Vec rate) {
  // A cell that stops keeps what it has overshot, which no Jacobian shows.
  constexpr double least_share = 0.1;
  constexpr double negligible_error = 0.5;  // the estimate is about a tenth of the distance
  constexpr double probe = 1e-3;
  const petsc::SpareVector error(stage);
  petsc::check(VecWAXPY(error, -1, polynomial, stage));
  const double whole = tolerances.size_of_update(error, stage);
  if (whole < negligible_error) return 1;

  // shift ∂F/∂ẋ times the error, by a finite difference from the solve's last residual.
  const petsc::SpareVector rows(stage);
  Vec residual = nullptr;
  petsc::check(SNESGetFunction(snes, &residual, nullptr, nullptr));
  petsc::check(VecAYPX(error, probe * equations.point().shift, rate));
  equations.residual(equations.time(), stage, error, rows);
  petsc::check(VecAXPBY(rows, -1 / probe, 1 / probe, residual));
  if (!solve_roughly(petsc::ksp_of(snes), rows, error)) return 1;
  return std::clamp(tolerances.size_of_update(error, stage) / whole, least_share, 1.0);
}

}  // namespace smaphase
