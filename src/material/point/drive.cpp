#include "smaphase/material/point/drive.hpp"

#include "smaphase/material/point/track.hpp"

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

}  // namespace smaphase
