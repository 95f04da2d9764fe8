#include "smaphase/io/tables/detail/signal.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "smaphase/core/detail/range.hpp"

namespace smaphase::detail {
namespace {

using Values = std::span<const double>;

// Over a stretch this long, the autocorrelation of noise is under the limit by 5.6 standard deviations.
constexpr std::size_t stretch_per_correlation = 512;
constexpr double most_autocorrelation = 0.25;
constexpr std::size_t lags_tried = 32;
constexpr double outlier_deviations = 6;
/// Up to this many rows, following every one is affordable.
constexpr std::size_t affordable_rows = 20000;
// As rms over the column's range. Scatter above the first two may be a random load; hum stays below the
// third.
constexpr double large_scatter = 0.01;
constexpr double large_smooth_scatter = 0.002;
constexpr double loudest_hum = 0.003;

double product(Values one, Values other) {
  return std::inner_product(other.begin(), other.end(), one.begin(), 0.0);
}

/// Whether the scatter still foretells itself after the noise has lost its memory.
bool repeats(Values scatter, std::size_t correlation) {
  const double limit = most_autocorrelation * product(scatter, scatter);
  for (std::size_t tried = 0; tried < lags_tried; ++tried) {
    const std::size_t lag = 2 * correlation + tried * ((correlation + 1) / 2);
    if (lag < scatter.size() && std::abs(product(scatter, scatter.subspan(lag))) > limit) return true;
  }
  return false;
}

/// The rounding of a ramp repeats too. A few levels alone do not prove that their step is the logger's.
double proven_resolution(Values values, double step) {
  constexpr std::size_t enough_levels = 20;
  std::set<double> levels;
  for (std::size_t row = 0; step > 0 && row < values.size(); ++row) {
    levels.insert(values[row]);
    if (levels.size() == enough_levels) return step;
  }
  return 0;
}

double rms_of(Values scatter) {
  return std::sqrt(product(scatter, scatter) / static_cast<double>(scatter.size()));
}

/// Whether most rows are at one level, as in cycles after a preload. Hum rides on a load that goes somewhere.
bool dwells(Values values) {
  std::vector<double> sorted(values.begin(), values.end());
  const auto quartile = [&](std::size_t which) {
    const auto at = sorted.begin() + static_cast<std::ptrdiff_t>(sorted.size() * which / 4);
    std::nth_element(sorted.begin(), at, sorted.end());
    return *at;
  };
  return quartile(3) - quartile(1) < 0.1 * range_of(values);
}

std::vector<bool> rows_that_repeat(Values values, Values scatter, const Thinned& thinned) {
  const std::size_t count = scatter.size();
  std::vector<bool> doubtful(count);
  const auto correlation = static_cast<std::size_t>(std::ceil(thinned.noise_rows));
  const std::size_t length = std::min(stretch_per_correlation * correlation, count);
  // Rounding has an rms of 0.29 steps, and the smallest square wave one of 0.5.
  const double rounding = std::pow(0.4 * proven_resolution(values, thinned.resolution), 2) * length;
  for (std::size_t next = 0; next + length / 2 < count; next += length / 2) {
    const std::size_t first = std::min(next, count - length);
    const Values stretch = scatter.subspan(first, length);
    if (product(stretch, stretch) <= rounding || !repeats(stretch, correlation)) continue;
    // With a margin, for the ends of a burst.
    std::fill(doubtful.begin() + (first - std::min(first, length / 2)),
              doubtful.begin() + std::min(first + length + length / 2, count), true);
  }
  return doubtful;
}

std::vector<bool> rows_in_doubt(Values values, Values scatter, const Thinned& thinned) {
  const std::size_t count = scatter.size();
  const double size = rms_of(scatter) / range_of(values);
  const bool is_smooth = thinned.noise_rows > 1 && thinned.resolution == 0;
  auto doubtful = rows_that_repeat(values, scatter, thinned);
  if (count <= affordable_rows) {
    if (size > (is_smooth ? large_smooth_scatter : large_scatter)) doubtful.assign(count, true);
  } else if (size < loudest_hum &&
             10 * std::count(doubtful.begin(), doubtful.end(), false) < std::ssize(doubtful) &&
             !dwells(values)) {
    doubtful.assign(count, false);
  }
  for (std::size_t row = 0; row < count; ++row)
    if (std::abs(scatter[row]) > outlier_deviations * thinned.noise) doubtful[row] = true;
  return doubtful;
}

std::vector<double> scatter_about(const PiecewiseLinear& curve, Values times, Values values) {
  std::vector<double> scatter(values.size());
  for (std::size_t row = 0; row < values.size(); ++row) scatter[row] = values[row] - curve(times[row]);
  return scatter;
}

}  // namespace

CheckedCurve keep_signal(Values times, Values values, Thinned thinned) {
  CheckedCurve checked{std::move(thinned.curve)};
  auto scatter = scatter_about(checked.curve, times, values);
  if (thinned.noise > 0) {
    const auto doubtful = rows_in_doubt(values, scatter, thinned);
    checked.doubtful_rows = std::count(doubtful.begin(), doubtful.end(), true);
    if (checked.doubtful_rows > 0) {
      checked.doubtful_share = range_of(scatter) / range_of(values);
      std::vector<double> kept(values.begin(), values.end());
      for (std::size_t row = 0; row < kept.size(); ++row) kept[row] -= doubtful[row] ? 0 : scatter[row];
      checked.curve = thin(times, kept, 0, 0.0).curve;
      scatter = scatter_about(checked.curve, times, values);
    }
  }
  double largest = 0;
  for (const double change : scatter) largest = std::max(largest, std::abs(change));
  if (largest <= 1e-8 * range_of(values) + 1e-14 * std::abs(values.front())) return checked;
  checked.largest_change = largest;
  checked.rms_change = rms_of(scatter);
  return checked;
}

}  // namespace smaphase::detail
