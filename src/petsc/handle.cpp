#include "smaphase/petsc/handle.hpp"

#include <cerrno>
#include <string>

#include "smaphase/core/errors.hpp"
#include "smaphase/petsc/versions.hpp"

namespace smaphase::petsc {
namespace {

bool is_taken_over = false;

std::exception_ptr& deferred() {
  static std::exception_ptr exception;
  return exception;
}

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

void defer(std::exception_ptr exception) { deferred() = std::move(exception); }

void raise(PetscErrorCode code) {
  if (deferred()) std::rethrow_exception(std::exchange(deferred(), nullptr));
  // PETSc 3.18 reports a failed allocation under a wrong code, and the libraries below it under their own.
  const bool lacks_memory = code == PETSC_ERR_MEM || errno == ENOMEM;
  const char* general = nullptr;
  ErrorText specific = nullptr;
  static_cast<void>(PetscErrorMessage(code, &general, &specific));
  std::string message = general != nullptr ? general : "PETSc error " + std::to_string(code);
  if (specific != nullptr && *specific != '\0') message = specific;
  if (lacks_memory) throw Error(PETSC_ERR_MEM, out_of_memory + (" (PETSc: " + message + ")"));
  throw Error(code, message);
}

OwnedVec copy_of(Vec source) {
  OwnedVec copy;
  check(VecDuplicate(source, copy.out()));
  check(VecCopy(source, copy));
  return copy;
}

}  // namespace smaphase::petsc
