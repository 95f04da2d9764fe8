#pragma once

#include "smaphase/app/report/spot_report.hpp"
#include "smaphase/app/run/snapshots.hpp"

namespace smaphase {

/// Collective. Adds `surface` and `fatigue` to the summary, and writes surface.h5 and fatigue.h5. It must
/// come first in the report.
void report_fatigue(const Snapshots& moments, SpotReport& report);

}  // namespace smaphase
