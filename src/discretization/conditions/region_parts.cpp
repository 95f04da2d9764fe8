#include "smaphase/discretization/conditions/region_parts.hpp"

namespace smaphase {
namespace {

Vector3 point_on(const Box& box, const Index& cell, int face, double first, double second) {
  Vector3 within{};
  within[face / 2] = face % 2;
  within[(face / 2 + 1) % 3] = first;
  within[(face / 2 + 2) % 3] = second;
  return triple([&](int axis) { return (cell[axis] + within[axis]) * box.spacing(axis); });
}

/// What lies within the bounds of a region's shape.
Polygon clipped(const Region& region, int dimension, double margin, Polygon polygon) {
  const bool is_box = region.form == Region::Form::box;
  for (int axis = 0; axis < dimension && polygon.count > 0; ++axis) {
    if (region.form == Region::Form::cylinder && axis == region.axis) continue;
    const double low = is_box ? region.low[axis] : region.centre[axis] - region.radius;
    const double high = is_box ? region.high[axis] : region.centre[axis] + region.radius;
    polygon = polygon.split(axis, low - margin).second.split(axis, high + margin).first;
  }
  return polygon;
}

}  // namespace

bool contains(const Region& region, int dimension, const Vector3& point, double margin) {
  double square = 0;
  for (int axis = 0; axis < dimension; ++axis) {
    if (region.form == Region::Form::box &&
        (point[axis] < region.low[axis] - margin || point[axis] > region.high[axis] + margin))
      return false;
    if (region.form != Region::Form::cylinder || axis != region.axis)
      square += std::pow(point[axis] - region.centre[axis], 2);
  }
  return region.form == Region::Form::box || std::sqrt(square) <= region.radius + margin;
}

double surface_margin(const Box& box) { return 2e-7 * (length(box.origin) + length(box.size)); }

CellFace CellFace::inside(const Region& region, const Box& box, const Index& cell, int face, bool is_cut) {
  constexpr int samples = 8;
  CellFace part{cell, face};
  const auto holds = [&](const Vector3& point, double margin) {
    return contains(region, box.dimension, point, margin);
  };
  // A cell is void if its centre is in a hole, so a shape as large as the hole takes all of its staircase.
  const bool is_whole = region.form == Region::Form::face
                            ? face == region.axis && !is_cut
                            : is_cut && region.form != Region::Form::box &&
                                  holds(box.cell_centre(shifted(cell, face / 2, face % 2 * 2 - 1)), 0);
  if (is_whole) part.shares.fill(0.25);
  if (is_whole || region.form == Region::Form::face) return part;
  const double reach = std::hypot(box.spacing(0), box.spacing(1), box.dimension == 3 ? box.spacing(2) : 0);
  if (!holds(box.cell_centre(cell), reach)) return part;
  for (int row = 0; row < samples; ++row)
    for (int column = 0; column < samples; ++column) {
      const double first = (column + 0.5) / samples;
      const double second = (row + 0.5) / samples;
      if (!holds(point_on(box, cell, face, first, second), rounding_margin(box))) continue;
      for (int corner = 0; corner < 4; ++corner)
        part.shares[corner] +=
            (corner % 2 == 0 ? 1 - first : first) * (corner < 2 ? 1 - second : second) / (samples * samples);
    }
  return part;
}

Index CellFace::node(int corner, int dimension) const {
  Index index = shifted(shifted(shifted(cell, face / 2, face % 2), (face / 2 + 1) % 3, corner % 2),
                        (face / 2 + 2) % 3, corner / 2);
  if (dimension == 2) index[2] = 0;
  return index;
}

void for_each_point_inside(const Region& region, const Box& box, double margin, const SurfacePiece& piece,
                           const std::function<void(const Vector3&, double)>& visit) {
  if (region.form == Region::Form::face) {
    if (piece.face == region.axis) piece.polygon.for_each_gauss_point(visit);
    return;
  }
  const Polygon near = clipped(region, box.dimension, margin, piece.polygon);
  const auto holds = [&](const Vector3& point) { return contains(region, box.dimension, point, margin); };
  // Every shape is convex.
  if (region.form == Region::Form::box ||
      std::all_of(near.corners.begin(), near.corners.begin() + near.count, holds))
    return near.for_each_gauss_point(visit);
  near.for_each_sample([&](const Vector3& point, double area) {
    if (holds(point)) visit(point, area);
  });
}

}  // namespace smaphase
