#include "smaphase/petsc/detail/internals.hpp"

#include <petsc/private/linesearchimpl.h>
#include <petsc/private/pcimpl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstring>
#include <memory>

#include "smaphase/petsc/callback.hpp"

namespace smaphase::petsc::detail {
namespace {

decltype(PetscTrMalloc) usual_allocation = nullptr;

/// Linux gives back as zeros the private pages that it was told to drop.
void zero_without_touching(char* first, std::size_t bytes) {
#ifdef __linux__
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  void* aligned = first;
  std::size_t space = bytes;
  if (std::align(page, page, aligned, space) != nullptr) {
    const std::size_t whole = space / page * page;
    madvise(aligned, whole, MADV_HUGEPAGE);
    if (madvise(aligned, whole, MADV_DONTNEED) == 0) {
      std::memset(first, 0, bytes - space);
      std::memset(static_cast<char*>(aligned) + whole, 0, space - whole);
      return;
    }
  }
#endif
  std::memset(first, 0, bytes);
}

PetscErrorCode allocate(std::size_t bytes, PetscBool clear, int line, const char* function, const char* file,
                        void** result) {
  constexpr std::size_t large = std::size_t{2} << 20;
  if (clear == PETSC_FALSE || bytes < large)
    return usual_allocation(bytes, clear, line, function, file, result);
  const PetscErrorCode code = usual_allocation(bytes, PETSC_FALSE, line, function, file, result);
  if (code == 0) zero_without_touching(static_cast<char*>(*result), bytes);
  return code;
}

const Shortcut& shortcut_of(PC pc) {
  const Shortcut* shortcut = nullptr;
  check(PCGetApplicationContext(pc, static_cast<void*>(&shortcut)));
  return *shortcut;
}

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

void allocate_on_first_use() {
  if (PetscTrMalloc != allocate) usual_allocation = std::exchange(PetscTrMalloc, allocate);
}

void take_shortcut(PC pc, const Shortcut& shortcut) {
  check(PCSetApplicationContext(pc, const_cast<Shortcut*>(&shortcut)));
  pc->ops->setup = nullptr;
  pc->ops->setuponblocks = nullptr;
  pc->ops->apply = [](PC self, Vec x, Vec y) { return callback([&] { shortcut_of(self).apply(x, y); }); };
  pc->ops->applyBA = [](PC self, PCSide side, Vec x, Vec y, Vec work) {
    return callback([&] {
      if (side == PC_LEFT) return shortcut_of(self).apply_to_product(x, y);
      check(side == PC_RIGHT ? PCApply(self, x, work) : PETSC_ERR_SUP);
      check(MatMult(self->mat, work, y));
    });
  };
}

void search_in_place(SNESLineSearch search) {
  check(SNESLineSearchRegister(in_place_search, [](SNESLineSearch made) {
    made->ops->apply = [](SNESLineSearch self) { return callback([&] { step_in_place(self); }); };
    return static_cast<PetscErrorCode>(0);
  }));
  check(SNESLineSearchSetType(search, in_place_search));
}

}  // namespace smaphase::petsc::detail
