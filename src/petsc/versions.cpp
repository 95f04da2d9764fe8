#include "smaphase/petsc/versions.hpp"

#include <petsc/private/linesearchimpl.h>

#include <array>
#include <cstdlib>

#include "smaphase/petsc/database.hpp"
#include "smaphase/petsc/handle.hpp"

namespace smaphase::petsc {
namespace {

void step_in_place(SNESLineSearch search) {
  check(SNESLineSearchSetReason(search, SNES_LINESEARCH_SUCCEEDED));
  check(VecAXPY(search->vec_sol, -search->lambda, search->vec_update));
  check(search->ops->snesfunc(search->snes, search->vec_sol, search->vec_func));
  check(VecNorm(search->vec_func, NORM_2, &search->fnorm));
  search->xnorm = search->ynorm = 0;
}

struct Renaming {
  std::string_view before;
  std::string_view after;
  int minor_version;
};

constexpr std::array renamings{Renaming{"ts_dt", "ts_time_step", 25},
                               Renaming{"ts_max_reject", "ts_max_step_rejections", 25}};

const Renaming* renaming_of(std::string_view name) {
  for (const auto& renaming : renamings)
    if (name == renaming.before || name == renaming.after) return &renaming;
  return nullptr;
}

}  // namespace

std::array<std::int64_t, 2> version_of(Vec vector) {
  PetscObjectId id = 0;
  PetscObjectState state = 0;
  check(PetscObjectGetId(reinterpret_cast<PetscObject>(vector), &id));
  check(PetscObjectStateGet(reinterpret_cast<PetscObject>(vector), &state));
  return {id, state};
}

void search_in_place(SNESLineSearch search) {
  check(SNESLineSearchRegister(in_place_search, [](SNESLineSearch made) {
    made->ops->apply = [](SNESLineSearch self) { return callback([&] { step_in_place(self); }); };
    // PETSc gives each search two vectors for its trials, and this one makes none.
    made->ops->setup = [](SNESLineSearch self) {
      return callback([&] {
        for (Vec* unused : {&self->vec_sol_new, &self->vec_func_new}) check(VecDestroy(unused));
      });
    };
    return static_cast<PetscErrorCode>(0);
  }));
  check(SNESLineSearchSetType(search, in_place_search));
}

std::string_view other_name_of(std::string_view name) {
  const auto* renaming = renaming_of(name);
  if (renaming == nullptr) return name;
  return name == renaming->before ? renaming->after : renaming->before;
}

std::string_view current_name_of(std::string_view name) {
  const auto* renaming = renaming_of(name);
  if (renaming == nullptr) return name;
  return PETSC_VERSION_MINOR >= renaming->minor_version ? renaming->after : renaming->before;
}

std::optional<std::string> name_in_database(std::string_view name) {
  for (const auto candidate : {name, other_name_of(name)})
    if (auto dashed = std::string("-").append(candidate); option_text(dashed.c_str())) return dashed;
  return std::nullopt;
}

void start_arkimex_with_a_step(TS ts) {
  check(TSSetRHSFunction(
      ts, nullptr,
      [](TS /*ts*/, PetscReal /*time*/, Vec /*state*/, Vec side, void* /*context*/) {
        return VecZeroEntries(side);
      },
      nullptr));
}

void set_open_mpi_defaults(bool is_lone_process) {
  // Prefer ROMIO: Open MPI's own MPI-IO takes a named semaphore for each file, which a kill leaves behind.
  setenv("OMPI_MCA_io_ompio_priority", "1", 0);
  if (!is_lone_process) return;
  // A single process needs no daemon and no network discovery, which take longer than a small run.
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
  setenv("OMPI_MCA_pml", "ob1", 0);
  setenv("OMPI_MCA_btl", "self", 0);
}

}  // namespace smaphase::petsc
