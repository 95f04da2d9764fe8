#include "smaphase/geometry/polygon.hpp"

namespace smaphase {

Vector3 Polygon::area_vector() const {
  Vector3 sum{};
  for (int last = 2; last < count; ++last)
    sum = sum + 0.5 * cross(corners[last - 1] - corners[0], corners[last] - corners[0]);
  return sum;
}

std::pair<Polygon, Polygon> Polygon::split(int axis, double coordinate) const {
  std::pair<Polygon, Polygon> parts;
  const auto add = [](Polygon& part, const Vector3& corner) {
    if (part.count < std::ssize(part.corners) && (part.count == 0 || part.corners[part.count - 1] != corner))
      part.corners[part.count++] = corner;
  };
  for (int number = 0; number < count; ++number) {
    const Vector3& from = corners[number];
    const Vector3& to = corners[(number + 1) % count];
    add(from[axis] < coordinate ? parts.first : parts.second, from);
    if ((from[axis] < coordinate) == (to[axis] < coordinate)) continue;
    Vector3 crossing = from + ((coordinate - from[axis]) / (to[axis] - from[axis])) * (to - from);
    crossing[axis] = coordinate;
    add(parts.first, crossing);
    add(parts.second, crossing);
  }
  return parts;
}

}  // namespace smaphase
