#pragma once

#include <span>

#include "smaphase/discretization/system.hpp"

namespace smaphase {

/// Subtracts the end load, the body force and the problem's extra sources from this rank's scaled rows.
void subtract_forcing(const System& system, double time, std::span<double> rows);

}  // namespace smaphase
