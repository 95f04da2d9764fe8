#pragma once

#include "smaphase/petsc/handle.hpp"

namespace smaphase::petsc::detail {

/// A row of -log_view, which counts the time that this lives.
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

}  // namespace smaphase::petsc::detail
