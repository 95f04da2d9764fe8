#include "smaphase/discretization/cut_cells/clipping.hpp"

#include <algorithm>
#include <tuple>

namespace smaphase {
namespace {

/// Calls visit(index, part) for the layers of cells across an axis that a polygon reaches.
template <class Visit>
void slice(Polygon rest, const Box& box, const IndexBox& cells, int axis, const Visit& visit) {
  const auto [lowest, highest] =
      std::minmax_element(rest.corners.begin(), rest.corners.begin() + rest.count,
                          [&](const Vector3& one, const Vector3& other) { return one[axis] < other[axis]; });
  const int first = box.cell_at(axis, (*lowest)[axis]);
  const int last = box.cell_at(axis, (*highest)[axis]);
  if (last < cells.begin[axis]) return;
  if (first < cells.begin[axis]) rest = rest.split(axis, box.line(axis, cells.begin[axis])).second;
  for (int index = std::max(first, cells.begin[axis]); index < cells.end[axis] && rest.count >= 3; ++index) {
    if (index == last) return visit(index, rest);
    Polygon layer;
    std::tie(layer, rest) = rest.split(axis, box.line(axis, index + 1));
    if (layer.count >= 3) visit(index, layer);
  }
}

}  // namespace

std::pair<Index, std::array<double, 8>> interpolation(const Box& box, const Vector3& point) {
  constexpr double rounding = 1e-8;
  const Index cell = triple([&](int axis) { return box.cell_at(axis, point[axis]); });
  const Vector3 within = natural_coordinates(box, cell, point);
  std::array<double, 8> weights{1, 1, 1, 1, 1, 1, 1, 1};
  for (int axis = 0; axis < box.dimension; ++axis) {
    const double past =
        (1 + (std::abs(within[axis]) > 1 - rounding ? std::round(within[axis]) : within[axis])) / 2;
    for (int corner = 0; corner < 8; ++corner) weights[corner] *= (corner >> axis & 1) != 0 ? past : 1 - past;
  }
  return {cell, weights};
}

void clip_to_cells(const Surface& surface, const Box& box, const IndexBox& cells,
                   const std::function<void(const Index&, const Polygon&)>& visit) {
  if (cells.size() == 0) return;
  for (const Triangle& triangle : surface)
    slice({{triangle[0], triangle[1], triangle[2]}, 3}, box, cells, 2, [&](int k, const Polygon& layer) {
      slice(layer, box, cells, 1, [&](int j, const Polygon& row) {
        slice(row, box, cells, 0, [&](int i, const Polygon& piece) {
          if (piece.area_vector() != Vector3{}) visit({i, j, k}, piece);
        });
      });
    });
}

}  // namespace smaphase
