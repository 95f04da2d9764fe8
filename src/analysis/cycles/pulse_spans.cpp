#include <cmath>

#include "smaphase/analysis/cycles/cycle_spans.hpp"
#include "smaphase/discretization/conditions/region_columns.hpp"

namespace smaphase {
namespace {

using Rows = std::span<const Record>;

// Shares of the way from the current between pulses to the strongest. The gap keeps noise from switching.
constexpr double on_share = 0.15;
constexpr double off_share = 0.1;
/// A current that never falls below this share of its peak is steady.
constexpr double steady_share = 0.6;
/// Of the largest pulse's energy. Less is the edge of a switch.
constexpr double least_energy_share = 1e-4;

/// The root of the power, which goes with the current.
std::vector<double> strengths_of(Rows history, const std::vector<RegionColumn>& columns) {
  std::vector<double> strengths(history.size());
  for (std::size_t place = 0; place < columns.size(); ++place) {
    if (columns[place].kind.action != Action::voltage) continue;
    const auto current =
        place_of_column(columns, RegionColumn{columns[place].region, condition_kind("current")}.name());
    for (std::size_t row = 0; row < history.size(); ++row)
      if (const double power = history[row].regions[place] * history[row].regions[current];
          !std::isnan(power))
        strengths[row] += power;
  }
  for (double& strength : strengths) strength = std::sqrt(std::max(strength, 0.0));
  return strengths;
}

std::vector<PulseSpan> switchings_of(const std::vector<double>& strengths) {
  const double peak = std::ranges::max(strengths);
  if (peak == 0) return {};
  const double least = *std::min_element(
      std::ranges::find_if(strengths, [&](double one) { return one > peak / 2; }), strengths.end());
  const double base = least < steady_share * peak ? least : 0;
  std::vector<PulseSpan> spans;
  std::size_t last_off = 0;
  bool is_on = false;
  for (std::size_t row = 0; row < strengths.size(); ++row) {
    const double share = (strengths[row] - base) / (peak - base);
    if (share > on_share && !std::exchange(is_on, true)) spans.push_back({last_off, strengths.size()});
    if (share > off_share) continue;
    last_off = row;
    if (std::exchange(is_on, false)) spans.back().off = row;
  }
  return spans;
}

/// Whether a pause is too short for the specimen to cool or to transform.
bool is_modulation(const Record& from, const Record& to, const Problem& problem, double duration) {
  const double warming = from.theta - std::min(from.ambient, problem.thermal.initial);
  return to.time - from.time < 0.05 * duration && from.theta - to.theta < 0.1 * warming &&
         to.phi - from.phi < 0.02;
}

}  // namespace

std::vector<PulseSpan> pulse_spans(Rows history, const Problem& problem) {
  const auto columns = region_columns(problem);
  auto spans = switchings_of(strengths_of(history, columns));
  if (spans.empty()) return {};
  const auto energy_of = [&,
                          place = place_of_column(columns, electric_work_kind.name)](const PulseSpan& span) {
    return history[std::min(span.off, history.size() - 1)].regions[place] - history[span.on].regions[place];
  };
  const double least_energy = least_energy_share * energy_of(std::ranges::max(spans, {}, energy_of));
  std::erase_if(spans, [&](const PulseSpan& span) { return energy_of(span) < least_energy; });
  const double duration = std::max(problem.end_time(), history.back().time);
  std::vector<PulseSpan> merged;
  for (const PulseSpan& span : spans) {
    if (!merged.empty() && is_modulation(history[merged.back().off], history[span.on], problem, duration))
      merged.back().off = span.off;
    else
      merged.push_back(span);
  }
  return merged;
}

}  // namespace smaphase
