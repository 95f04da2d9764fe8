#pragma once

#include <petscsnes.h>

#include "smaphase/petsc/handle.hpp"

// PETSc's getters, as functions that return what they find.

namespace smaphase::petsc {

/// Whether it has any of these types.
template <class Object, class... Types>
bool has_type(Object object, Types... types) {
  PetscBool same = PETSC_FALSE;
  check(PetscObjectTypeCompareAny(reinterpret_cast<PetscObject>(object), &same, types..., ""));
  return same == PETSC_TRUE;
}

inline KSP ksp_of(SNES snes) {
  KSP ksp = nullptr;
  check(SNESGetKSP(snes, &ksp));
  return ksp;
}

inline PC pc_of(KSP ksp) {
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  return pc;
}

inline SNESLineSearch line_search_of(SNES snes) {
  SNESLineSearch search = nullptr;
  check(SNESGetLineSearch(snes, &search));
  return search;
}

inline SNESConvergedReason reason_of(SNES snes) {
  SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
  check(SNESGetConvergedReason(snes, &reason));
  return reason;
}

inline KSPConvergedReason reason_of(KSP ksp) {
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  check(KSPGetConvergedReason(ksp, &reason));
  return reason;
}

/// Times its own scope as an event of -log_view.
class LoggedEvent {
 public:
  explicit LoggedEvent(PetscLogEvent event) : event_(event) { check(PetscLogEventBegin(event_, 0, 0, 0, 0)); }
  LoggedEvent(const LoggedEvent&) = delete;
  LoggedEvent& operator=(const LoggedEvent&) = delete;
  ~LoggedEvent() { static_cast<void>(PetscLogEventEnd(event_, 0, 0, 0, 0)); }

 private:
  PetscLogEvent event_;
};

inline PetscLogEvent event_named(const char* name, PetscClassId owner) {
  PetscLogEvent event = 0;
  check(PetscLogEventRegister(name, owner, &event));
  return event;
}

}  // namespace smaphase::petsc
