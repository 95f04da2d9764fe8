#pragma once

#include "smaphase/app/run/detail/kept_moments.hpp"
#include "smaphase/app/run/detail/spot_report.hpp"

namespace smaphase::detail {

/// Collective. Adds `surface` and `fatigue` to the summary, and writes surface.h5 and fatigue.h5. It must
/// come first in the report.
void report_fatigue(const KeptMoments& moments, SpotReport& report);

}  // namespace smaphase::detail
