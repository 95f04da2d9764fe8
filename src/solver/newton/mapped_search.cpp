#include "smaphase/solver/newton/mapped_search.hpp"

#include <algorithm>
#include <cmath>

#include "smaphase/material/law.hpp"
#include "smaphase/petsc/database.hpp"
#include "smaphase/petsc/queries.hpp"
#include "smaphase/petsc/versions.hpp"
#include "smaphase/solver/newton/force_balance.hpp"

namespace smaphase {
namespace {

/// Whether the gradient energy ties a cell's φ so closely to its neighbours' that it cannot be solved for
/// alone.
bool is_phi_tied(const Problem& problem) {
  constexpr double strong_pull = 1e7;  // Pa; about a plateau's hardening, once all neighbours pull
  for (int axis = 0; axis < problem.box.dimension; ++axis)
    if (problem.box.cells[axis] > 1 &&
        problem.law->constants().kappa > strong_pull * std::pow(problem.box.least_width(axis), 2))
      return true;
  return false;
}

}  // namespace

bool suits_mapped_search(const Problem& problem) {
  return problem.law->traits().phase_energy.has_obstacle && !problem.sources &&
         !petsc::option_text("-snes_type") && petsc::gives_only("-snes_linesearch", {});
}

MappedSearch::MappedSearch(const Equations& equations, SNES snes, Vec start)
    : equations_(equations),
      system_(equations.system()),
      snes_(snes),
      start_(start),
      stage_{.offset = Planes(system_.lattice(), system_.unknowns().count),
             .holds_phi = is_phi_tied(system_.problem())} {
  SNESLineSearch shell = petsc::line_search_of(snes);
  petsc::check(SNESLineSearchSetType(shell, SNESLINESEARCHSHELL));
  petsc::check(petsc::set_search_function(
      shell,
      [](SNESLineSearch search, void* self) {
        return petsc::callback([&] { static_cast<MappedSearch*>(self)->search(search); });
      },
      this));
}

/// PETSc has no getter for a stage's rates. They are affine in the state, so two states tell them.
void MappedSearch::begin(const petsc::LinearMap& rates_at, Vec guess) {
  Vec probe = nullptr;
  Vec rates = nullptr;
  petsc::check(SNESGetSolutionUpdate(snes_, &probe));
  petsc::check(SNESGetFunction(snes_, &rates, nullptr, nullptr));
  const auto mean_rate = [&](double value) {
    PetscInt size = 0;
    double sum = 0;
    petsc::check(VecSet(probe, value));
    rates_at(probe, rates);
    petsc::check(VecGetSize(rates, &size));
    petsc::check(VecSum(rates, &sum));
    return sum / static_cast<double>(size);
  };
  stage_.shift = mean_rate(1);
  stage_.shift -= mean_rate(0);
  system_.gather(rates, stage_.offset, 0);
  map_cells(system_, stage_, start_, guess);
}

void MappedSearch::correct(Vec rate, Vec state) {
  petsc::check(VecAXPY(rate, -stage_.shift, state));
  system_.gather(rate, stage_.offset, 0);
  map_cells(system_, stage_, start_, state);
}

/// A plateau's soft tangent overshoots where cells unload. Then regula falsi looks for the energy's minimum,
/// where the unbalanced forces do no work on the update.
void MappedSearch::search(SNESLineSearch search) {
  constexpr int most_cuts = 3;
  Vec state = nullptr;
  Vec residual = nullptr;
  Vec update = nullptr;
  Vec before = nullptr;
  double share = 1;
  double first_norm = 0;
  petsc::check(SNESLineSearchGetVecs(search, &state, &residual, &update, &before, nullptr));
  petsc::check(SNESLineSearchGetDamping(search, &share));
  petsc::check(SNESLineSearchGetNorms(search, nullptr, &first_norm, nullptr));
  petsc::check(VecCopy(state, before));
  const double first_work = work_of(equations_, residual, update);
  const auto work_at = [&](double tried) {
    petsc::check(VecWAXPY(state, -tried, update, before));
    map_cells(system_, stage_, start_, state);
    petsc::check(SNESComputeFunction(snes_, state, residual));
    const double work = work_of(equations_, residual, update);
    return std::isfinite(work) ? work : -4 * first_work;
  };

  std::pair short_end(0.0, first_work);
  std::pair long_end(share, work_at(share));
  double norm = 0;
  petsc::check(VecNorm(residual, NORM_2, &norm));
  // If the residual has fallen well, the forces may have been in balance, and their work is only noise.
  const bool overshoots = first_work > 0 && long_end.second <= -first_work && !(norm < 0.5 * first_norm);
  for (int cut = 0; overshoots && cut < most_cuts; ++cut) {
    share = std::lerp(short_end.first, long_end.first,
                      std::clamp(short_end.second / (short_end.second - long_end.second), 0.3, 0.7));
    const double work = work_at(share);
    if (std::abs(work) < 0.6 * first_work) break;
    (work > 0 ? short_end : long_end) = {share, work};
  }
  petsc::check(SNESLineSearchSetLambda(search, share));
  petsc::check(SNESLineSearchComputeNorms(search));
}

}  // namespace smaphase
