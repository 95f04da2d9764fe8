#include "smaphase/discretization/grid/box.hpp"

#include <algorithm>
#include <cmath>

namespace smaphase {

double Box::least_width(int axis) const {
  double least = width(axis, 0);
  for (int index = 1; index + 1 < std::ssize(lines[axis]); ++index)
    least = std::min(least, width(axis, index));
  return least;
}

int Box::cell_at(int axis, double coordinate) const {
  const double distance = coordinate - origin[axis];
  const double index =
      lines[axis].empty()
          ? std::floor(distance / spacing(axis))
          : static_cast<double>(std::ranges::upper_bound(lines[axis], distance) - lines[axis].begin() - 1);
  return static_cast<int>(std::clamp(index, 0.0, cells[axis] - 1.0));
}

}  // namespace smaphase
