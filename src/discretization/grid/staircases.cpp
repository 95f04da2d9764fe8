#include "smaphase/discretization/grid/staircases.hpp"

#include <cmath>

namespace smaphase {
namespace {

/// `is_solid` gets the offset of a cell's centre from the centre of the box.
Shape sampled(const Box& box, const std::function<bool(double, double, double)>& is_solid) {
  return [box, is_solid](const IndexBox& cells) {
    std::vector<std::uint8_t> solid(cells.size());
    cells.for_each([&](const Index& at) {
      // Counted from the middle, so that rounding keeps the shape symmetric.
      const auto offset = [&](int axis) {
        return (at[axis] + 0.5 - 0.5 * box.cells[axis]) * box.spacing(axis);
      };
      solid[cells.offset(at)] = is_solid(offset(0), offset(1), offset(2)) ? 1 : 0;
    });
    return solid;
  };
}

}  // namespace

Shape dogbone_shape(const Box& box, double radius) {
  const double half_gauge_length = box.size[0] / 5;
  const double half_gauge_width = box.size[1] / 4;
  return sampled(box, [=](double x, double y, double /*z*/) {
    const double along_fillet = std::max(std::abs(x) - half_gauge_length, 0.0);
    return along_fillet >= radius ||
           std::abs(y) <=
               half_gauge_width + radius - std::sqrt(radius * radius - along_fillet * along_fillet);
  });
}

Shape hole_shape(const Box& box, double radius) {
  return sampled(box, [=](double x, double y, double /*z*/) { return std::hypot(x, y) >= radius; });
}

Shape tube_shape(const Box& box, double inner_radius) {
  const double outer_radius = std::min(box.size[1], box.size[2]) / 2;
  return sampled(box, [=](double /*x*/, double y, double z) {
    return std::hypot(y, z) >= inner_radius && std::hypot(y, z) <= outer_radius;
  });
}

Shape staircase_of(std::shared_ptr<const Surface> surface, const Box& box) {
  return [surface = std::move(surface), box](const IndexBox& cells) {
    std::array<std::vector<double>, 3> centres;
    for (int axis = 0; axis < 3; ++axis)
      for (int cell = cells.begin[axis]; cell < cells.end[axis]; ++cell)
        centres[axis].push_back(box.line(axis, cell) + box.width(axis, cell) / 2);
    return points_inside(*surface, centres);
  };
}

}  // namespace smaphase
