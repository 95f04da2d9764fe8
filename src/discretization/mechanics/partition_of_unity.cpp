#include "smaphase/discretization/mechanics/partition_of_unity.hpp"

namespace smaphase {
namespace {

Planes weights_of(const Geometry& geometry, const Supports& supports, int ours,
                  const std::vector<int>& holders) {
  const Lattice& lattice = geometry.lattice;
  const Box& box = lattice.box();
  const auto& patches = supports.patches();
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
  for (const Plate& plate : supports.plates()) {
    const bool holds = std::ranges::count(holders, plate.patch) > 0;
    const double weight = plate.patch == ours ? 1 : holds ? 0 : between(patches[plate.patch].centre);
    for (const auto& node : patches[plate.patch].nodes) weights[lattice.offset(node.index)] = weight;
  }
  return planes;
}

}  // namespace

PartitionOfUnity::PartitionOfUnity(const Geometry& geometry, const Supports& supports,
                                   const Problem& problem) {
  const auto count = static_cast<int>(supports.patches().size());
  for (int patch = 0; patch < count; ++patch) {
    const std::string& name = supports.patches()[patch].region.name;
    const auto needs_weights = [&](const Condition& one) {
      return one.region.name == name && (one.columns != Columns::none || moves(one));
    };
    if (std::ranges::none_of(problem.conditions, needs_weights)) continue;

    const Plate* plate = supports.plate_on(patch);
    const bool holds_turn =
        plate != nullptr &&
        ((supports.box().dimension == 3 && (plate->holds(3) || plate->holds(4))) || plate->holds(5));
    for (int axis = 0; axis < supports.box().dimension; ++axis)
      for (const bool turns : {false, true}) {
        if (turns ? !holds_turn : !supports.holds(patch, axis)) continue;
        std::vector<int> holders;
        for (int other = 0; other < count; ++other)
          if (supports.holds(other, axis) || (turns && supports.plate_on(other) != nullptr))
            holders.push_back(other);
        planes_.emplace(Key{patch, axis, turns}, weights_of(geometry, supports, patch, holders));
      }
  }
}

}  // namespace smaphase
