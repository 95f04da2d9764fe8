#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "smaphase/app/options/given_options.hpp"

namespace smaphase {

// What becomes of an option that is not in the table.

/// Whether the name begins as those of PETSc, SLEPc and TAO do.
bool looks_like_petsc(std::string_view name);

/// The option as PETSc should get it. Throws InputError, with the reason alone, for a misspelling of one
/// of ours and for a value that PETSc would ignore or misread.
GivenOption checked_for_petsc(GivenOption option);

/// Why a valid PETSc option has no effect here, and what to use instead. Such an option is withheld from
/// PETSc, which would mark it as used.
std::optional<std::string> why_without_effect(const GivenOption& option);

}  // namespace smaphase
