#pragma once

#include <span>

#include "smaphase/discretization/system.hpp"

namespace smaphase {

/// Subtracts the loads on the undeformed specimen, the prescribed displacements, the body force and the
/// problem's extra sources from this rank's scaled rows.
/// Kept from a release; the program uses the form below.
void subtract_forcing(const System& system, double time, std::span<double> rows);

namespace detail {
/// The same with the loads on a `state`, which may be null.
void subtract_forcing(const System& system, const LoadLevel& level, const Planes* state,
                      std::span<double> rows);
}  // namespace detail

}  // namespace smaphase
