#pragma once

#include <petscsnes.h>

#include <array>
#include <cstdint>

#include "smaphase/petsc/shell.hpp"

// What needs PETSc's private headers, which it installs for those who add solvers to it.

namespace smaphase::petsc {

/// Changes whenever the vector does, and is shared with no other.
std::array<std::int64_t, 2> version_of(Vec vector);

/// Gives a line search the type that takes the damped step as `basic` does, but with no second vector.
void search_in_place(SNESLineSearch search);
inline constexpr const char* in_place_search = "in_place";

}  // namespace smaphase::petsc
