#include "smaphase/petsc/callback.hpp"

#include "smaphase/petsc/handle.hpp"

namespace smaphase::petsc {
namespace {

bool is_taken_over = false;

}  // namespace

void take_over_traps() {
  check(PetscSetFPTrap(PETSC_FP_TRAP_OFF));
  is_taken_over = true;
}

bool has_traps() { return is_taken_over; }

TrapScope::TrapScope(bool armed) {
  if (is_taken_over) static_cast<void>(PetscFPTrapPush(armed ? PETSC_FP_TRAP_ON : PETSC_FP_TRAP_OFF));
}

TrapScope::~TrapScope() {
  if (is_taken_over) static_cast<void>(PetscFPTrapPop());
}

}  // namespace smaphase::petsc
