// Time steps for a law whose φ is held in [0, 1]. Backward Euler is exact for its friction, so steps only
// have to resolve viscosity and plasticity, and a limit on the change of φ does that.

#include <algorithm>
#include <cmath>
#include <optional>

#include "smaphase/material/point/drive.hpp"

namespace smaphase {
namespace {

struct Solution {
  PointState state{};
  PointJacobian jacobian{};
};

PointStep equations(const Track& track, const LoadPoint& to, double length, std::size_t sample = 0) {
  return {track.felt(to, sample), track.state + track.offsets[sample], length, length};
}

/// Solves one step by Newton's method. That may cycle across friction's kinks, so if it is slow or the law
/// softens, it converges the other unknowns first, and brackets the root in φ outwards from the start.
std::optional<Solution> solve(const Track& track, const PointLaw& law, const PointStep& step) {
  constexpr int bold_iterations = 5;
  constexpr double accuracy = 1e-9;
  constexpr double longest_stride = 0.1;
  Solution at{step.base};
  double low = 0;
  double high = 1;
  for (int iteration = 0; iteration < 200; ++iteration) {
    const PointState left = at.jacobian.reduced(at.jacobian.set(law, step, at.state));
    const double phi = at.state.phi();
    const bool is_stable = at.jacobian.slope() > 0;
    const double newton = left[0] == 0 ? phi : phi - left[0] / at.jacobian.slope();
    double next = std::clamp(newton, low, high);
    if (iteration >= bold_iterations || !is_stable) {
      const PointState settling = at.jacobian.change(left, 0);
      if (track.size_beside_phi(settling, at.state) > 100 * accuracy) {
        at.state = at.state + settling;
        continue;
      }
      (left[0] < 0 ? low : high) = phi;
      const bool is_inside = is_stable && newton > low && newton < high;
      if (std::abs(newton - phi) >= accuracy)
        next =
            std::clamp(is_inside ? newton : 0.5 * (low + high), phi - longest_stride, phi + longest_stride);
    }
    const PointState change = at.jacobian.change(left, next - phi);
    at.state = at.state + change;
    if (std::abs(change.phi()) < accuracy && track.size_beside_phi(change, at.state) < 100 * accuracy)
      return at;
  }
  return std::nullopt;
}

/// Advances the other samples by Newton corrections with the first one's Jacobian. Near a kink that may
/// belong to the wrong branch, so a sample whose corrections do not converge gets a full solve.
void carry_offsets(Track& track, const LoadPoint& to, double length, const Solution& found) {
  constexpr double slight = 2e-8;
  if (track.size() == 1) return;
  const PointState rest = track.law().residual(equations(track, to, length), found.state);
  for (std::size_t s = 1; s < track.size(); ++s) {
    PointState& offset = track.offsets[s];
    const PointStep step = equations(track, to, length, s);
    const auto correct = [&] {
      const PointState change =
          found.jacobian.correction(track.law(s).residual(step, found.state + offset) - rest);
      offset = offset + change;
      return std::max(std::abs(change.phi()), track.size_beside_phi(change, found.state) / 1e4);
    };
    const PointState before = offset;
    if (const double first = correct(); first < slight || correct() < std::min(1e-3 * first, slight))
      continue;
    const auto own = solve(track, track.law(s), step);
    offset = own ? own->state - found.state : before;
  }
}

/// Cuts steps in proportion to Δφ, not by trial and error, so that the strain is continuous in the constants.
void advance(Track& track, const LoadPoint& from, const LoadPoint& to, double largest_change) {
  constexpr double shortest = 1e-6;
  const double duration = to.time - from.time;
  for (double done = 0; done < 1;) {
    const auto step_to = [&](double share) {
      return solve(track, track.law(), equations(track, between(from, to, share), (share - done) * duration));
    };
    double next = 1;
    auto found = step_to(next);
    if (const double change = found ? std::abs(found->state.phi() - track.state.phi()) : 0;
        change > 1.001 * largest_change) {
      next = std::min(done + std::max((1 - done) * largest_change / change, 0.1 * largest_change), 1.0);
      found = step_to(next);
    }
    while (!found) {
      next = done + 0.25 * (next - done);
      if (next - done < shortest) give_up_at(to);
      found = step_to(next);
    }
    const LoadPoint end = between(from, to, next);
    carry_offsets(track, end, (next - done) * duration, *found);
    track.state = found->state;
    track.measure(end, next - done);
    done = next;
  }
  track.record();
}

}  // namespace

void step_between_obstacles(Track& track, std::span<const LoadPoint> load, double tolerance) {
  for (std::size_t point = 1; point < load.size(); ++point)
    advance(track, load[point - 1], load[point], 4 * tolerance);
}

}  // namespace smaphase
