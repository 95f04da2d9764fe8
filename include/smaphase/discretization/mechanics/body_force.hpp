#pragma once

#include "smaphase/discretization/term.hpp"

namespace smaphase {

/// The body force, and the problem's extra sources.
std::unique_ptr<Term> body_force_term(const System& system);

}  // namespace smaphase
