#include "smaphase/solver/time/curve_control.hpp"

#include <algorithm>
#include <array>

#include "smaphase/core/statistics.hpp"
#include "smaphase/discretization/mechanics/support_term.hpp"
#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/collective.hpp"
#include "smaphase/solver/time/tolerances.hpp"

namespace smaphase {
namespace {

// The least ranges.
constexpr double least_phi = 0.1;
constexpr double least_theta = 1;
constexpr double least_strain = 1e-5;
constexpr double least_reaction = 1e-7;  // as the strain that it would cause in a block
constexpr double least_share = 0.2;      // of the present displacement or reaction

bool is_driven(const Condition& condition) {
  return condition.kind.is_motion() && range_of(condition.history.values()) > 0;
}

}  // namespace

CurveControl::CurveControl(const System& system, double tolerance) : system_(system), tolerance_(tolerance) {
  if (std::ranges::any_of(system.supports().conditions(), is_driven) && !system.problem().inertia)
    integrals_.emplace(system);
}

void CurveControl::add_reactions(Sample& sample, Vec state) {
  if (!integrals_) return;
  integrals_->measure(sample.time, {0, 0}, state);
  const Supports& supports = system_.supports();
  const double moment = least_reaction * system_.unknowns().modulus_scale * system_.solid_volume();
  for (const Condition& condition : supports.conditions()) {
    if (!is_driven(condition)) continue;
    const RegionState& region =
        integrals_->terms().supports().reactions().regions()[supports.patch_number(condition.region)];
    const bool turns = condition.kind.turns();
    const double value = (turns ? region.moment : region.force)[condition.kind.axis];
    sample.points.push_back({value, least_share * std::abs(value) +
                                        moment / (turns ? 1 : std::ranges::max(supports.box().size))});
  }
}

CurveControl::Sample CurveControl::sample(double time, Vec state) {
  const Unknowns& unknowns = system_.unknowns();
  const int dimension = system_.lattice().dimension();
  std::array<double, 6> sums{};
  auto& [x, y, z, square, phi, theta] = sums;
  {
    const petsc::ReadView values(state);
    for (std::size_t node = 0; node < values.size(); node += unknowns.count) {
      for (int axis = 0; axis < dimension; ++axis) {
        sums[axis] += values[node + axis];
        square += values[node + axis] * values[node + axis];
      }
      phi += values[node + unknowns.phi];
      theta += values[node + unknowns.theta];
    }
  }
  petsc::reduce(system_.comm(), sums);

  const double cells = solid_count(system_);
  Sample sample{time,
                {{unknowns.scales[unknowns.phi] * phi / cells, least_phi},
                 {unknowns.scales[unknowns.theta] * theta / cells, least_theta}}};
  const double least_motion = least_strain * std::ranges::max(system_.problem().box.size) +
                              least_share * unknowns.scales[0] * std::sqrt(square / cells);
  for (const double sum : {x, y, z})
    sample.points.push_back({unknowns.scales[0] * sum / cells, least_motion});
  add_reactions(sample, state);
  return sample;
}

void CurveControl::start(double time, Vec state) {
  start_ = sample(time, state);
  if (bounds_.empty())
    for (const Point& point : start_.points) bounds_.emplace_back(point.value, point.value);
  earlier_ = within_ = std::nullopt;
  longest_step_ = HUGE_VAL;
}

void CurveControl::note(double time, Vec state, bool ends) {
  if (!ends) {
    if (!earlier_ && time > start_.time) within_ = sample(time, state);
    return;
  }
  end_ = sample(time, state);
  misfit_ = 0;
  const auto& third = earlier_ ? earlier_ : within_;
  if (!third || third->time >= time) return;
  const double step = time - start_.time;
  for (std::size_t curve = 0; curve < bounds_.size(); ++curve) {
    const auto slope_to = [&](const Sample& other) {
      return (other.points[curve].value - start_.points[curve].value) / (other.time - start_.time);
    };
    // The whole change of the slope may be a kink within this step, however long the last one was.
    const double bend = (slope_to(end_) - slope_to(*third)) / std::min(time - third->time, 2 * step);
    const auto [value, least_range] = end_.points[curve];
    const double range = std::max(bounds_[curve].second, value) - std::min(bounds_[curve].first, value);
    misfit_ =
        std::max(misfit_, std::abs(bend) * step * step / (4 * tolerance_ * std::max(range, least_range)));
  }
}

void CurveControl::accept() {
  constexpr double deepest_cut = 0.7;  // a kink that the step has passed says nothing of the next
  longest_step_ = (end_.time - start_.time) * std::max(1 / std::sqrt(misfit_ + 1e-30), deepest_cut);
  was_linear_ = misfit_ < 0.1 && std::abs(end_.points[0].value - start_.points[0].value) < 1e-3 * tolerance_;
  earlier_ = std::exchange(start_, end_);
  for (std::size_t curve = 0; auto& [lowest, highest] : bounds_) {
    const double value = end_.points[curve++].value;
    lowest = std::min(lowest, value);
    highest = std::max(highest, value);
  }
}

}  // namespace smaphase
