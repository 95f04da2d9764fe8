#pragma once

#include <optional>
#include <string>

namespace smaphase::petsc {

// PETSc's options database. Names have their leading dash.

/// Empty text for an option given without a value.
std::optional<std::string> option_text(const char* name);
std::optional<double> option_number(const char* name);

}  // namespace smaphase::petsc
