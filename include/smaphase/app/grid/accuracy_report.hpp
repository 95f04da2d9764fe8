#pragma once

#include "smaphase/app/grid/assessment.hpp"
#include "smaphase/app/report/spot_report.hpp"

namespace smaphase {

/// What a run keeps of its last pilot, among the peaks of its checkpoint.
using PilotRecord = std::map<std::string, double>;

void record_pilot(const Figures& figures, const Problem& problem, double end_time, PilotRecord& record);
/// That part of a checkpoint's peaks; empty if the program did not choose the grid.
PilotRecord pilot_record_in(std::map<std::string, double> peaks);

/// One line, for the force and the worst of the strains.
std::string errors_text(const Figures& figures);

/// Collective. Adds `accuracy` to the summary, and warns if it misses -grid_rtol.
void report_accuracy(const PilotRecord& pilot, Assessment assessment, SpotReport& report);

}  // namespace smaphase
