#pragma once

#include "smaphase/app/run/detail/kept_moments.hpp"
#include "smaphase/io/output_folder.hpp"
#include "smaphase/io/summary.hpp"

namespace smaphase::detail {

/// Collective. Adds `surface` and `fatigue` to the summary of a finished run, writes their fields, and gives
/// the lines for the console.
std::vector<std::string> report_fatigue(const System& system, const Settings& settings,
                                        const KeptMoments& moments, const OutputFolder& folder,
                                        Summary& summary);

}  // namespace smaphase::detail
