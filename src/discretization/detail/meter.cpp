#include "smaphase/discretization/detail/meter.hpp"

namespace smaphase::detail {

double Meter::read(double time, const StepCurve& curve) {
  auto now = terminals_.readings(time);
  if (readings_[2].empty()) readings_.fill(now);
  std::rotate(readings_.begin(), readings_.begin() + 1, readings_.end());
  readings_[2] = std::move(now);
  double work = 0;
  for (std::size_t electrode = 0; electrode < readings_[2].size(); ++electrode)
    for (const double share : gauss_points) {
      const StepValues weights = curve.value_weights(share);
      Terminals::Reading within{};
      for (std::size_t at = 0; at < weights.size(); ++at) {
        within.voltage += weights[at] * readings_[at][electrode].voltage;
        within.current += weights[at] * readings_[at][electrode].current;
      }
      work += 0.5 * curve.duration() * within.voltage * within.current;
    }
  work_ += work;
  return work;
}

double Meter::operator[](const RegionColumn& column) const {
  if (column.kind.name == resistance_kind.name) return terminals_.resistance();
  if (column.kind.name == electric_work_kind.name) return work_;
  const auto& electrodes = circuit_.electrodes();
  const auto found =
      std::ranges::find(electrodes, column.region, [](const Condition& one) { return one.region.name; });
  const Terminals::Reading& reading = readings_[2].at(found - electrodes.begin());
  return column.kind.action == Action::voltage ? reading.voltage : reading.current;
}

}  // namespace smaphase::detail
