#include "smaphase/analysis/stability/stability.hpp"
#include "smaphase/analysis/stability/structure.hpp"
#include "smaphase/discretization/state_fields.hpp"

namespace smaphase {
namespace {

double energy_in(Mat matrix, Vec vector) {
  const auto product = petsc::copy_of(vector);
  double energy = 0;
  petsc::check(MatMult(matrix, vector, product));
  petsc::check(VecDot(vector, product, &energy));
  return energy;
}

/// The largest μ of (K₀ − K) v = μ K₀ v, which is 1 at the buckling load; 0 if nothing is compressed.
double nearness_to_buckling(const Structure& structure, Vec mode) {
  constexpr PetscInt basis = 30;
  constexpr PetscInt restarts = 20;  // in tension the largest lie in a cluster at 0, and never converge
  constexpr double negligible = 1e-6;
  const auto unstressed = structure.unstressed_stiffness();
  petsc::OwnedMat softening;
  petsc::check(MatDuplicate(unstressed, MAT_COPY_VALUES, softening.out()));
  petsc::check(MatAXPY(softening, -1, structure.stiffness(), DIFFERENT_NONZERO_PATTERN));
  OwnedEPS eps;
  ST transform = nullptr;
  KSP ksp = nullptr;
  petsc::check(EPSCreate(PetscObjectComm(softening.object()), eps.out()));
  petsc::check(EPSSetProblemType(eps, EPS_GHEP));
  petsc::check(EPSSetOperators(eps, softening, unstressed));
  petsc::check(EPSSetWhichEigenpairs(eps, EPS_LARGEST_REAL));
  petsc::check(EPSSetDimensions(eps, 1, std::min(basis, structure.size()), PETSC_DEFAULT));
  petsc::check(EPSSetTolerances(eps, 1e-6, restarts));
  petsc::check(EPSGetST(eps, &transform));
  petsc::check(STGetKSP(transform, &ksp));
  use_factorisation(ksp, PCCHOLESKY);
  solve_deflated(eps, {});
  PetscInt converged = 0;
  double largest = 0;
  petsc::check(EPSGetConverged(eps, &converged));
  if (converged > 0) petsc::check(EPSGetEigenpair(eps, 0, &largest, nullptr, mode, nullptr));
  return largest > negligible ? largest : 0;
}

/// |Kv − ω²Mv| / ((|K| + |ω²||M|) |v|)
double backward_error(const Structure& structure, const Structure::Mode& mode) {
  const auto left = petsc::copy_of(mode.vector);
  petsc::check(MatMult(structure.mass(), mode.vector, left));
  petsc::check(VecScale(left, -mode.square));
  petsc::check(MatMultAdd(structure.stiffness(), mode.vector, left, left));
  std::array<double, 4> norms{};
  petsc::check(VecNorm(left, NORM_2, &norms[0]));
  petsc::check(VecNorm(mode.vector, NORM_2, &norms[1]));
  petsc::check(MatNorm(structure.stiffness(), NORM_INFINITY, &norms[2]));
  petsc::check(MatNorm(structure.mass(), NORM_INFINITY, &norms[3]));
  return norms[0] / (norms[1] * (norms[2] + std::abs(mode.square) * norms[3]));
}

Disturbance disturbance_of(const System& system, const Structure& structure, const Structure::Mode& mode) {
  const double rate = std::sqrt(-mode.square);
  const Field u = structure.shape_of(mode.vector);
  Fields shape = rest_fields(system);
  for (Field& field : shape) {
    const double factor = system.unknowns().scales[0] * (field.name == "velocity" ? rate : 1);
    field.fill = 0;
    for (std::size_t entry = 0; entry < field.values.size(); ++entry)
      field.values[entry] = field.centering == Centering::node ? factor * u.values[entry] : 0;
  }
  return {rate, std::move(shape), backward_error(structure, mode)};
}

}  // namespace

void add_buckling(const System& system, double time, Vec state, int count, Stability& stability) {
  const Structure structure(system, time, state);
  stability.lacks_buckling = !structure.is_conservative();
  if (structure.size() < 2 || stability.lacks_buckling) return;
  petsc::OwnedVec first;
  petsc::check(MatCreateVecs(structure.mass(), first.out(), nullptr));
  const double nearness = nearness_to_buckling(structure, first);
  if (nearness > 0) stability.buckling_factor = 1 / nearness;
  if (nearness <= 1) return;

  // Far past buckling, a shorter wave grows faster than the first, so the search moves on until it is below
  // all.
  std::vector<Structure::Mode> modes;
  double lowest = energy_in(structure.stiffness(), first) / energy_in(structure.mass(), first);
  for (double target = 0; lowest < target; lowest = modes.front().square)
    modes = structure.modes_near(target = 2 * lowest, count);
  auto& list = stability.disturbances;
  const auto found = static_cast<std::ptrdiff_t>(list.size());
  for (const auto& mode : modes) {
    if (mode.square >= 0) break;
    const double rate = std::sqrt(-mode.square);
    // With inertia the search of the whole system may have found it too.
    const bool is_listed = system.problem().inertia &&
                           std::any_of(list.begin(), list.begin() + found, [&](const Disturbance& known) {
                             return std::abs(known.eigenvalue - rate) < 0.05 * rate;
                           });
    if (!is_listed) list.push_back(disturbance_of(system, structure, mode));
  }
  std::ranges::stable_sort(list, std::greater{},
                           [](const Disturbance& one) { return one.eigenvalue.real(); });
  list.resize(std::min<std::size_t>(list.size(), count));
}

}  // namespace smaphase
