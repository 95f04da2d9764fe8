#pragma once

#include <optional>
#include <string>

#include "smaphase/discretization/system.hpp"

namespace smaphase {

/// Collective. The first unknown whose entry is not finite, and where it is.
std::optional<std::string> first_not_finite(const System& system, Vec vector);

/// Collective. Honours -ts_view_solution, in SI rather than the solver's scaled unknowns.
void view_solution(const System& system, Vec state);

}  // namespace smaphase
