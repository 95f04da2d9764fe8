#include "smaphase/material/point/drive.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "smaphase/core/errors.hpp"

namespace smaphase {

const LawEntry& law_of(const OptionValues& material) { return law_named(material.word("sma_law")); }

std::shared_ptr<const PointLaw> point_law(const OptionValues& material) {
  return law_of(material).make_point(material);
}

UniaxialResponse drive(std::span<const PointSample> samples, std::span<const LoadPoint> load,
                       double tolerance) {
  Track track(samples, load.front());
  (track.law().has_obstacle() ? step_between_obstacles : step_between_wells)(track, load, tolerance);
  return std::move(track).finish();
}

PointState PointJacobian::set(const PointLaw& law, const PointStep& step, const PointState& state) {
  const PointState residual = law.linearise(step, state, columns_);
  eliminate(law.size());
  return residual;
}

PointState PointJacobian::set_with_phi_held(const PointLaw& law, const PointStep& step,
                                            const PointState& state) {
  PointState residual = law.linearise(step, state, columns_);
  residual[0] = state.phi() - step.base.phi();
  for (int by = 0; by < law.size(); ++by) columns_[by][0] = by == 0 ? 1 : 0;
  eliminate(law.size());
  return residual;
}

/// Gaussian elimination without pivoting: each equation but φ's has its own rate on the diagonal.
void PointJacobian::eliminate(int size) {
  size_ = size;
  direct_slope_ = columns_[0][0];
  for (int k = size - 1; k > 0; --k)
    for (int row = 0; row < k; ++row) {
      columns_[k][row] /= columns_[k][k];
      for (int by = 0; by < k; ++by) columns_[by][row] -= columns_[k][row] * columns_[by][k];
    }
}

PointState PointJacobian::reduced(PointState residual) const {
  for (int k = size_ - 1; k > 0; --k)
    for (int row = 0; row < k; ++row) residual[row] -= columns_[k][row] * residual[k];
  return residual;
}

PointState PointJacobian::change(const PointState& reduced_residual, double phi_change) const {
  PointState result{{phi_change}};
  for (int k = 1; k < size_; ++k) {
    double defect = reduced_residual[k];
    for (int by = 0; by < k; ++by) defect += columns_[by][k] * result[by];
    result[k] = -defect / columns_[k][k];
  }
  return result;
}

LoadPoint between(const LoadPoint& a, const LoadPoint& b, double share) {
  const auto mix = [share](double from, double to) { return from + share * (to - from); };
  return {mix(a.time, b.time), mix(a.stress, b.stress), mix(a.theta, b.theta), mix(a.strain, b.strain),
          mix(a.stiffness, b.stiffness)};
}

Track::Track(std::span<const PointSample> samples, const LoadPoint& start)
    : state(samples[0].law->at_rest(start.theta)),
      samples_(samples),
      readings_(samples.size()),
      means_(samples.size()) {
  for (const auto& sample : samples) offsets.push_back(sample.law->at_rest(start.theta) - state);
  response_.strains.resize(samples.size());
  measure(start, 0);
  measure(start, 1);
  record();
}

PointLoad Track::felt(const LoadPoint& load, std::size_t sample) const {
  const auto& [unused, strain_zero, theta_reference] = samples_[sample];
  return {load.stress, load.theta, load.strain - strain_zero, load.stiffness, theta_reference};
}

double Track::size_beside_phi(const PointState& change, const PointState& at) const {
  constexpr double least_size = 1.0 / 60;  // of the scale
  const PointState& scales = law().scales();
  double largest = 0;
  for (int i = 1, count = law().size(); i < count; ++i)
    largest = std::max(largest, std::abs(change[i]) / (std::abs(at[i]) + least_size * scales[i]));
  return largest;
}

void Track::measure(const LoadPoint& load, double share) {
  for (std::size_t s = 0; s < size(); ++s) {
    const double before = readings_[s].strain;
    readings_[s] = law(s).read(felt(load, s), state + offsets[s]);
    readings_[s].strain += samples_[s].strain_zero;
    means_[s] += 0.5 * share * (before + readings_[s].strain);
  }
}

void Track::record() {
  for (std::size_t s = 0; s < size(); ++s) {
    response_.strains[s].at_point.push_back(readings_[s].strain);
    response_.strains[s].mean.push_back(std::exchange(means_[s], 0));
    response_.strains[s].martensite.push_back(readings_[s].martensite);
  }
  response_.stress.push_back(readings_[0].stress);
  response_.phi.push_back(state.phi());
}

void give_up_at(const LoadPoint& load) {
  throw SolverError(
      fmt::format("the law could not be followed at {:g} Pa and {:g} K", load.stress, load.theta));
}

}  // namespace smaphase
