#include <cmath>
#include <set>

#include "smaphase/discretization/electric/circuit.hpp"

namespace smaphase {
namespace {

bool is_held(const Condition& electrode) { return electrode.kind.action == Action::voltage; }

std::set<double> corner_times(const std::vector<Condition>& electrodes) {
  std::set<double> times;
  for (const Condition& one : electrodes)
    times.insert(one.history.times().begin(), one.history.times().end());
  return times;
}

bool do_currents_cancel(const std::vector<Condition>& electrodes) {
  return std::ranges::all_of(corner_times(electrodes), [&](double time) {
    double sum = 0;
    double size = 0;
    for (const Condition& one : electrodes) {
      sum += one.history(time);
      size += std::abs(one.history(time));
    }
    return std::abs(sum) <= 1e-9 * size;
  });
}

}  // namespace

std::vector<Condition> electrodes_of(const Problem& problem) {
  std::vector<Condition> electrodes;
  std::ranges::copy_if(problem.conditions, std::back_inserter(electrodes),
                       [](const Condition& condition) { return condition.kind.is_electric(); });
  if (electrodes.size() > 1 && std::ranges::none_of(electrodes, is_held) && do_currents_cancel(electrodes)) {
    Condition& drain = *std::ranges::min_element(
        electrodes, {}, [](const Condition& one) { return std::ranges::min(one.history.values()); });
    drain.kind = condition_kind("voltage");
    drain.history = {};
  }
  return electrodes;
}

std::size_t driving_electrode(const std::vector<Condition>& electrodes) {
  const bool has_voltage_difference = std::ranges::count_if(electrodes, is_held) > 1;
  const auto claim = [&](const Condition& one) {
    const auto [lowest, highest] = std::ranges::minmax(one.history.values());
    return std::tuple(has_voltage_difference || !is_held(one), highest > lowest, highest != 0 || lowest != 0,
                      is_held(one), std::max(highest, -lowest));
  };
  return std::ranges::max_element(electrodes, {}, claim) - electrodes.begin();
}

PiecewiseLinear strength_of_drive(const std::vector<Condition>& electrodes) {
  const Condition& driver = electrodes[driving_electrode(electrodes)];
  const auto back = std::ranges::find_if(
      electrodes, [&](const Condition& one) { return &one != &driver && is_held(one) && is_held(driver); });
  const bool has_back = back != electrodes.end();
  std::vector<double> times;
  std::vector<double> sizes;
  double last = 0;
  for (const double time : corner_times(has_back ? std::vector{driver, *back} : std::vector{driver})) {
    const double value = driver.history(time) - (has_back ? back->history(time) : 0);
    const double zero = last * value < 0 ? std::lerp(times.back(), time, last / (last - value)) : time;
    if (zero < time && zero > times.back()) {
      times.push_back(zero);
      sizes.push_back(0);
    }
    times.push_back(time);
    sizes.push_back(std::abs(last = value));
  }
  return {std::move(times), std::move(sizes)};
}

}  // namespace smaphase
