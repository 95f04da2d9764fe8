#include <cmath>

#include "smaphase/app/options/condition_options.hpp"
#include "smaphase/app/options/load_table.hpp"
#include "smaphase/core/statistics.hpp"

namespace smaphase {

void give_switches_a_duration(Table& table, const std::vector<Quantity>& used) {
  constexpr double least_jump = 0.02;  // of the range
  auto& times = table.columns.at(Quantity::time);
  if (times.size() < 3) return;
  std::vector<double> ranges;
  ranges.reserve(used.size());
  for (const auto quantity : used) ranges.push_back(range_of(table.column(quantity)));
  const auto is_switch = [&](std::size_t row) {
    std::array<bool, 2> jumps{};  // any other column, and an electric one
    for (std::size_t at = 0; at < used.size(); ++at)
      if (const auto& values = table.column(used[at]);
          std::abs(values[row] - values[row - 1]) > least_jump * ranges[at])
        jumps.at(table.extra.is_electric(used[at]) ? 1 : 0) = true;
    return jumps[1] && !jumps[0];
  };
  const double duration = std::max(std::abs(times.front()), std::abs(times.back()));
  for (std::size_t row = 1; row < times.size(); ++row) {
    if (times[row] != times[row - 1] || !is_switch(row)) continue;
    const bool is_last = row + 1 == times.size();
    const double room = is_last ? times[row] - times[row - 2] : times[row + 1] - times[row];
    const double edge = std::min(switching_time(room, duration), room / 100);
    if (edge <= 0) continue;
    if (is_last)
      times[row - 1] -= edge;
    else
      times[row] += edge;
  }
}

}  // namespace smaphase
