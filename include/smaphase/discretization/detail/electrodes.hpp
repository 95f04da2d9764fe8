#pragma once

#include "smaphase/discretization/problem.hpp"

// The electric conditions of a problem. Each makes its region an electrode, which has one voltage all over.
namespace smaphase::detail {

/// Currents that always cancel leave the potential without a zero, so one of them becomes 0 V.
std::vector<Condition> electrodes_of(const Problem& problem);

/// The place of the one that drives the circuit, whose resistance and pulses are reported.
std::size_t driving_electrode(const std::vector<Condition>& electrodes);

/// The size of its current, or of its voltage against the return.
PiecewiseLinear strength_of_drive(const std::vector<Condition>& electrodes);

}  // namespace smaphase::detail
