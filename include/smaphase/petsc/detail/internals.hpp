#pragma once

#include <petscsnes.h>

#include <array>
#include <cstdint>

#include "smaphase/petsc/shell.hpp"

// What needs PETSc's private headers, which it installs for those who add solvers to it.

namespace smaphase::petsc::detail {

/// Changes whenever the vector does, and is shared with no other.
std::array<std::int64_t, 2> version_of(Vec vector);

/// From now on, PETSc's large arrays take memory only where they are written, and prefer huge pages. Its
/// solvers allocate several vectors that they never use.
void allocate_on_first_use();

/// A faster form of what a preconditioner B does anyway.
struct Shortcut {
  LinearMap apply;
  LinearMap apply_to_product;  ///< B A x
};
/// Makes `pc` take it, with no set-up of its own, until its type or its composition is set again.
void take_shortcut(PC pc, const Shortcut& shortcut);

/// Gives a line search the type that takes the damped step as `basic` does, but with no second vector.
void search_in_place(SNESLineSearch search);
inline constexpr const char* in_place_search = "in_place";

}  // namespace smaphase::petsc::detail
