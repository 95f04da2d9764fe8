#pragma once

#include <string>
#include <string_view>

#include "smaphase/core/piecewise_linear.hpp"

namespace smaphase::detail {

inline constexpr std::string_view pulse_prefix = "pulse:";

/// The time in which a voltage or a current is switched, before an interval of `length` in a programme of
/// `duration`. It is too short to matter, and long enough for the clock to tell.
double switching_time(double length, double duration);

/// From pulse:LEVEL,ON,OFF[,COUNT[,DELAY]]. Throws InputError.
PiecewiseLinear parse_pulses(std::string_view text, const std::string& si_unit);

}  // namespace smaphase::detail
