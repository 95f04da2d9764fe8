#include "smaphase/calibration/curves/curve.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "smaphase/core/statistics.hpp"

namespace smaphase::calibration {
namespace {

constexpr std::array<Channel, 4> channels{&Reading::time, &Reading::theta, &Reading::stress,
                                          &Reading::strain};

/// A channel's standard deviation, with each row weighted by its change of temperature, less noise.
double spread_while_heating(const Curve& curve, Channel channel) {
  const double slack = 0.02 * range_of(curve, &Reading::theta);
  double follower = curve.front().theta;
  double weights = 0;
  double sum = 0;
  double squares = 0;
  for (std::size_t row = 1; row < curve.size(); ++row) {
    const double moved = std::clamp(follower, curve[row].theta - slack, curve[row].theta + slack);
    const double weight = std::abs(moved - std::exchange(follower, moved));
    const double value = curve[row].*channel;
    weights += weight;
    sum += weight * value;
    squares += weight * value * value;
  }
  return std::sqrt(std::max(squares / weights - std::pow(sum / weights, 2), 0.0));
}

}  // namespace

const char* name_of(CurveKind kind) {
  return std::array{"isobaric", "isothermal", "general"}.at(static_cast<std::size_t>(kind));
}

double lowest(std::span<const Reading> curve, Channel channel) {
  return std::ranges::min(curve, {}, channel).*channel;
}

double highest(std::span<const Reading> curve, Channel channel) {
  return std::ranges::max(curve, {}, channel).*channel;
}

double range_of(std::span<const Reading> curve, Channel channel) {
  return highest(curve, channel) - lowest(curve, channel);
}

double mean_of(std::span<const Reading> curve, Channel channel) {
  double sum = 0;
  for (const auto& reading : curve) sum += reading.*channel;
  return sum / static_cast<double>(curve.size());
}

double noise_of(const Curve& curve, Channel channel) {
  std::vector<double> bends{0};
  for (std::size_t row = 2; row < curve.size(); ++row)
    bends.push_back(std::abs(curve[row].*channel - 2 * curve[row - 1].*channel + curve[row - 2].*channel) /
                    2);
  return noise_from_bends(std::move(bends));
}

std::optional<CurveKind> recognise(const Curve& curve) {
  constexpr double steady_theta = 5;
  constexpr double steady_stress = 5e6;
  constexpr double gentlest_slope = 3e6;  // Pa/K, of stress against temperature in these alloys
  if (range_of(curve, &Reading::theta) < steady_theta + 8 * noise_of(curve, &Reading::theta)) {
    if (range_of(curve, &Reading::stress) < steady_stress) return std::nullopt;
    return CurveKind::isothermal;
  }
  const bool steady = spread_while_heating(curve, &Reading::stress) <
                      gentlest_slope * spread_while_heating(curve, &Reading::theta);
  return steady ? CurveKind::isobaric : CurveKind::general;
}

void set_times_from_rate(Curve& curve, Channel channel, double rate) {
  const double slack = std::min(4 * noise_of(curve, channel), 0.1 * range_of(curve, channel));
  const double shortest = 0.01 * range_of(curve, channel) / static_cast<double>(curve.size());
  double follower = curve.front().*channel;
  double travel = 0;
  for (auto& reading : curve) {
    const double moved = std::clamp(follower, reading.*channel - slack, reading.*channel + slack);
    if (&reading != &curve.front()) travel += std::max(std::abs(moved - follower), shortest);
    reading.time = travel / rate;
    follower = moved;
  }
}

void spread_repeated_times(Curve& curve) {
  double spacing = 0;
  for (std::size_t first = 0, next = 0; first < curve.size(); first = next) {
    const double stamp = curve[first].time;
    while (next < curve.size() && curve[next].time == stamp) ++next;
    if (next < curve.size()) spacing = (curve[next].time - stamp) / static_cast<double>(next - first);
    for (std::size_t row = first; row < next; ++row)
      curve[row].time = stamp + spacing * static_cast<double>(row - first);
  }
}

Curve condensed(const Curve& curve) {
  constexpr std::size_t short_curve = 1000;
  if (curve.size() <= short_curve) return curve;
  Reading resolution{.time = HUGE_VAL, .theta = 0.25, .stress = 1e6, .strain = 2e-5};
  for (const Channel channel : channels)
    resolution.*channel =
        std::max({resolution.*channel, range_of(curve, channel) / 400, 4 * noise_of(curve, channel)});

  Curve means{curve.front()};
  double count = 0;
  for (const auto& reading : std::span(curve).subspan(1)) {
    const auto is_near = [&](Channel channel) {
      return std::abs(reading.*channel - means.back().*channel) <= resolution.*channel;
    };
    if (count == 0 || !std::ranges::all_of(channels, is_near)) {
      means.push_back(reading);
      count = 0;
    }
    ++count;
    for (const Channel channel : channels)
      means.back().*channel += (reading.*channel - means.back().*channel) / count;
  }
  return means;
}

}  // namespace smaphase::calibration
