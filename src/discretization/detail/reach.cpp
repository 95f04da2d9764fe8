#include "smaphase/discretization/detail/reach.hpp"

namespace smaphase::detail {
namespace {

Planes weights_of(const Geometry& geometry, const Boundary& boundary, int ours,
                  const std::vector<int>& holders) {
  const Lattice& lattice = geometry.lattice;
  const Box& box = lattice.box();
  const auto& patches = boundary.patches();
  const double nearest = std::min(box.least_width(0), box.least_width(1)) / 2;
  const auto between = [&](const Vector3& position) {
    double own = 0;
    double all = 0;
    for (const int holder : holders) {
      const Vector3 gap = triple([&](int axis) {
        return std::max(
            {patches[holder].low[axis] - position[axis], position[axis] - patches[holder].high[axis], 0.0});
      });
      const double nearness = 1 / std::max(length(gap), nearest);
      all += nearness;
      if (holder == ours) own = nearness;
    }
    return own / all;
  };
  Planes planes(lattice, 1);
  Planes sharers(lattice, 1);
  double* weights = planes[0];
  for (const Index& node : material_nodes(geometry))
    weights[lattice.offset(node)] = between(box.node_position(node));
  for (const int holder : holders)
    for (const auto& node : patches[holder].nodes) {
      sharers[0][lattice.offset(node.index)] += 1;
      weights[lattice.offset(node.index)] = 0;
    }
  for (const auto& node : patches[ours].nodes)
    weights[lattice.offset(node.index)] = 1 / sharers[0][lattice.offset(node.index)];
  // A plate can only move as a whole.
  for (const Plate& plate : boundary.plates()) {
    const bool holds = std::ranges::count(holders, plate.patch) > 0;
    const double weight = plate.patch == ours ? 1 : holds ? 0 : between(patches[plate.patch].centre);
    for (const auto& node : patches[plate.patch].nodes) weights[lattice.offset(node.index)] = weight;
  }
  return planes;
}

}  // namespace

Reach::Reach(const Geometry& geometry, const Boundary& boundary, const Problem& problem) {
  const auto count = static_cast<int>(boundary.patches().size());
  for (int patch = 0; patch < count; ++patch) {
    const std::string& name = boundary.patches()[patch].region.name;
    const auto is_here = [&](const Condition& one) { return one.region.name == name; };
    if (name == face_names[0] && std::ranges::none_of(problem.conditions, is_here)) continue;
    const Plate* plate = boundary.plate_on(patch);
    const bool holds_turn =
        plate != nullptr &&
        ((boundary.box().dimension == 3 && (plate->holds(3) || plate->holds(4))) || plate->holds(5));
    for (int axis = 0; axis < boundary.box().dimension; ++axis)
      for (const bool turns : {false, true}) {
        if (turns ? !holds_turn : !boundary.holds(patch, axis)) continue;
        std::vector<int> holders;
        for (int other = 0; other < count; ++other)
          if (boundary.holds(other, axis) || (turns && boundary.plate_on(other) != nullptr))
            holders.push_back(other);
        planes_.emplace(Key{patch, axis, turns}, weights_of(geometry, boundary, patch, holders));
      }
  }
}

}  // namespace smaphase::detail
