#include "smaphase/petsc/internals.hpp"

#include <petsc/private/linesearchimpl.h>

#include "smaphase/petsc/callback.hpp"

namespace smaphase::petsc {
namespace {

void step_in_place(SNESLineSearch search) {
  check(SNESLineSearchSetReason(search, SNES_LINESEARCH_SUCCEEDED));
  check(VecAXPY(search->vec_sol, -search->lambda, search->vec_update));
  check(search->ops->snesfunc(search->snes, search->vec_sol, search->vec_func));
  check(VecNorm(search->vec_func, NORM_2, &search->fnorm));
  search->xnorm = search->ynorm = 0;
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
    return static_cast<PetscErrorCode>(0);
  }));
  check(SNESLineSearchSetType(search, in_place_search));
}

}  // namespace smaphase::petsc
