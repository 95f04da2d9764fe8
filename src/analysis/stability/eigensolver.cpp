#include "smaphase/analysis/stability/eigensolver.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "smaphase/core/errors.hpp"
#include "smaphase/petsc/collective.hpp"
#include "smaphase/petsc/database.hpp"
#include "smaphase/petsc/versions.hpp"

namespace smaphase {
namespace {

constexpr double default_tolerance = 1e-8;
constexpr PetscInt default_restarts = 300;

PetscInt option_or(const char* name, PetscInt otherwise) {
  PetscInt value = otherwise;
  petsc::check(PetscOptionsGetInt(nullptr, nullptr, name, &value, nullptr));
  return value > 0 ? value : otherwise;
}

}  // namespace

void use_factorisation(KSP ksp, PCType kind) {
  PC pc = nullptr;
  petsc::check(KSPSetType(ksp, KSPPREONLY));
  petsc::check(KSPGetPC(ksp, &pc));
  if (!petsc::has_mumps) {
    const bool is_alone = petsc::size_of(PetscObjectComm(reinterpret_cast<PetscObject>(ksp))) == 1;
    return petsc::check(PCSetType(pc, is_alone ? kind : PCREDUNDANT));
  }
  petsc::check(PCSetType(pc, kind));
  petsc::check(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
  // Pivoting near an eigenvalue needs more than the 20 % of spare room that MUMPS takes by itself.
  const char* prefix = nullptr;
  petsc::check(KSPGetOptionsPrefix(ksp, &prefix));
  const auto room = fmt::format("-{}mat_mumps_icntl_14", prefix != nullptr ? prefix : "");
  if (!petsc::option_text(room.c_str())) petsc::check(PetscOptionsSetValue(nullptr, room.c_str(), "200"));
}

OwnedEPS create_eigensolver(MPI_Comm comm, EPSProblemType problem, int count) {
  OwnedEPS eps;
  ST transform = nullptr;
  KSP ksp = nullptr;
  petsc::check(EPSCreate(comm, eps.out()));
  petsc::check(EPSSetProblemType(eps, problem));
  petsc::check(EPSSetDimensions(eps, count, PETSC_DEFAULT, PETSC_DEFAULT));
  petsc::check(EPSSetTolerances(eps, default_tolerance, default_restarts));
  petsc::check(EPSSetWhichEigenpairs(eps, EPS_TARGET_MAGNITUDE));
  petsc::check(EPSGetST(eps, &transform));
  petsc::check(STSetType(transform, STSINVERT));
  petsc::check(STGetKSP(transform, &ksp));
  use_factorisation(ksp, problem == EPS_GHEP ? PCCHOLESKY : PCLU);
  petsc::check(EPSSetFromOptions(eps));
  return eps;
}

void set_dimensions(EPS eps, PetscInt count, PetscInt dimension) {
  const PetscInt wanted = std::min(std::max(count, option_or("-eps_nev", count)), dimension);
  const PetscInt basis = std::max(option_or("-eps_ncv", 2 * wanted + 28), wanted + 1);
  petsc::check(EPSSetDimensions(eps, wanted, std::min(basis, dimension), PETSC_DEFAULT));
}

void solve_deflated(EPS eps, const std::vector<petsc::OwnedVec>& known) {
  std::vector<Vec> raw(known.begin(), known.end());
  try {
    if (!raw.empty()) petsc::check(EPSSetDeflationSpace(eps, static_cast<PetscInt>(raw.size()), raw.data()));
    petsc::check(EPSSolve(eps));
  } catch (const petsc::Error& error) {
    if (error.code() == PETSC_ERR_MEM) throw;  // perhaps on this rank alone
    throw SolverError(fmt::format("the eigensolver failed: {}", error.what()));
  }
}

void check_eigensolver_options(MPI_Comm comm, int count) {
  try {
    create_eigensolver(comm, EPS_GNHEP, count);
  } catch (const petsc::Error& error) {
    throw InputError(fmt::format("SLEPc refused an -eps_* or -st_* option: {}", error.what()));
  }
  if (const PetscInt basis = option_or("-eps_ncv", count + 1); basis <= count)
    throw InputError(fmt::format("-eps_ncv {}: must exceed -analysis_count, which is {}", basis, count));
}

}  // namespace smaphase
