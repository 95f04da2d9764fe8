#pragma once

#include <span>
#include <tuple>

#include "smaphase/analysis/cycle_spans.hpp"
#include "smaphase/analysis/cycles.hpp"

namespace smaphase::detail {

inline constexpr double least_ambient_swing = 2;   ///< K; a room's drift is no thermal cycle
inline constexpr double least_phase_swing = 0.02;  ///< austenite's own φ moves by less

/// The programme with the higher rank leads. With as many cycles of each, the one that starts first holds the
/// other: cool, stretch, release, heat.
std::tuple<bool, std::size_t, double> rank_of_programme(const std::vector<CycleSpan>& spans);

/// A circuit's pulses lead in place of that programme unless it completes more cycles.
constexpr bool pulses_lead(std::size_t complete_pulses, std::size_t complete_cycles) {
  return complete_pulses >= complete_cycles;
}

/// The times, the work, the range of strain and the heat.
Cycle measure_any_cycle(std::span<const Record> rows);

/// The figures of the cycles `of_load`, or of those of the ambient if they lead. With `has_other_loads`, the
/// area of a loop includes the work that the columns of `control` do not show.
std::vector<Cycle> measure_cycles(const std::vector<Record>& history, const std::vector<CycleSpan>& of_load,
                                  Control control, double solid_volume, bool has_other_loads);

}  // namespace smaphase::detail
