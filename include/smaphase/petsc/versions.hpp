#pragma once

#include <petscsnes.h>
#include <petscts.h>

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "smaphase/petsc/shell.hpp"

// Everything that depends on the version or the build of PETSc or of Open MPI.

namespace smaphase::petsc {

/// The vector's PETSc id and state counter, which together identify its present contents.
std::array<std::int64_t, 2> version_of(Vec vector);

/// Sets a line search type that takes the damped step as `basic` does, but needs no work vector.
void search_in_place(SNESLineSearch search);
inline constexpr const char* in_place_search = "in_place";

#if PETSC_VERSION_GE(3, 26, 0)
inline constexpr SNESLineSearchType plain_search = SNESLINESEARCHNONE;
#else
inline constexpr SNESLineSearchType plain_search = SNESLINESEARCHBASIC;
#endif

#if PETSC_VERSION_GE(3, 25, 0)
using ErrorText = const char*;
inline constexpr SNESConvergedReason residual_not_finite = SNES_DIVERGED_FUNCTION_NANORINF;
#else
using ErrorText = char*;
inline constexpr SNESConvergedReason residual_not_finite = SNES_DIVERGED_FNORM_NAN;
#endif

#if PETSC_VERSION_GE(3, 21, 0)
inline constexpr auto set_search_function = SNESLineSearchShellSetApply;
#else
inline constexpr auto set_search_function = SNESLineSearchShellSetUserFunc;
#endif

#if PETSC_VERSION_GE(3, 22, 0)
inline constexpr auto push_viewers_off = PetscOptionsPushCreateViewerOff;
inline constexpr auto pop_viewers_off = PetscOptionsPopCreateViewerOff;
#else
inline constexpr auto push_viewers_off = PetscOptionsPushGetViewerOff;
inline constexpr auto pop_viewers_off = PetscOptionsPopGetViewerOff;
#endif

// Names are without the leading dash.

/// What other versions of PETSc call an option that was renamed; otherwise `name`.
std::string_view other_name_of(std::string_view name);
/// What this version calls it.
std::string_view current_name_of(std::string_view name);
/// The name, with its dash, under which PETSc's database holds the option, if it does.
std::optional<std::string> name_in_database(std::string_view name);

/// Makes ARKIMEX find its first slope from a hidden backward Euler step. Without a right-hand side, PETSc
/// 3.20 and later solve for the slope instead, with the difference of two Jacobians as the matrix. Ours are
/// one matrix-free operator, and the slope would be wrong without an error.
void start_arkimex_with_a_step(TS ts);

/// Whether PETSc (a debug build) evaluates two residuals before that step to check for an identity mass
/// matrix, and stops if they do not differ by the rate. Only an explicit part needs that, and there is none.
inline constexpr bool probes_mass_matrix = PetscDefined(USE_DEBUG) != 0;

inline constexpr bool has_mumps = PetscDefined(HAVE_MUMPS) != 0;
/// The fill-reducing ordering for struts and thin parts. PETSc's nested dissection suits only a box.
inline constexpr MatOrderingType minimum_degree =
    PetscDefined(HAVE_SUITESPARSE) != 0 ? MATORDERINGAMD : MATORDERINGQMD;

/// Call before MPI_Init. Open MPI ignores parameters that it does not know, and the user's own values win.
void set_open_mpi_defaults(bool is_lone_process);

}  // namespace smaphase::petsc
