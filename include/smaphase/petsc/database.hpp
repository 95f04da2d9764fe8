#pragma once

#include <optional>
#include <string>
#include <vector>

namespace smaphase::petsc {

// PETSc's options database. Names have their leading dash.

/// Empty text for an option given without a value.
std::optional<std::string> option_text(const char* name);
std::optional<double> option_number(const char* name);

namespace detail {
/// The name and the text of each option, which this does not mark as used.
std::vector<std::pair<std::string, std::string>> all_options();
}  // namespace detail

}  // namespace smaphase::petsc
