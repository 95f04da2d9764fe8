#include "smaphase/discretization/cut_cells/solid_cells.hpp"

namespace smaphase {
namespace {

/// Not quite diagonal, or rounding would choose between the ends of a surface at 45 degrees.
double reach_towards(int corner, const Vector3& step) {
  constexpr Vector3 skew{1, 0.937, 0.881};
  return dot(triple([&](int axis) { return (corner >> axis & 1) != 0 ? skew[axis] : -skew[axis]; }), step);
}

/// `furthest` has an entry for each corner, or none yet.
void offer(const Box& box, const Index& cell, Vector3 point, std::vector<Vector3>& furthest) {
  if (box.dimension == 2) point[2] = box.centre()[2];
  furthest.resize(std::size_t{1} << box.dimension, point);
  const Vector3 widths = box.widths(cell);
  for (int corner = 0; corner < 1 << box.dimension; ++corner) {
    const Vector3 step =
        triple([&](int axis) { return (point[axis] - furthest[corner][axis]) / widths[axis]; });
    if (reach_towards(corner, step) > 1e-9) furthest[corner] = point;
  }
}

}  // namespace

std::map<Index, std::vector<Vector3>> surface_points(const SolidCells& solid, const IndexBox& cells) {
  const Box& box = solid.box;
  std::map<Index, std::vector<Vector3>> points;
  if (solid.surface) {
    for_each_piece(solid, cells, [&](const SurfacePiece& piece) {
      if (box.dimension == 2 && std::abs(piece.normal[2]) > 0.9) return;
      auto& furthest = points[piece.cell];
      for (int corner = 0; corner < piece.polygon.count; ++corner)
        offer(box, piece.cell, piece.polygon.corners[corner], furthest);
    });
  } else {
    solid.cells.for_each(cells, [&](const Index& cell) {
      for (int face = 0; face < 2 * box.dimension; ++face) {
        if (solid.cells.contains(shifted(cell, face / 2, face % 2 * 2 - 1))) continue;
        auto& furthest = points[cell];
        for (int corner = 0; corner < 1 << box.dimension; ++corner)
          if ((corner >> face / 2 & 1) == face % 2)
            offer(box, cell, box.node_position(corner_of(cell, corner)), furthest);
      }
    });
  }
  for (auto& [cell, furthest] : points) {
    std::ranges::sort(furthest);
    furthest.erase(std::unique(furthest.begin(), furthest.end()), furthest.end());
  }
  return points;
}

}  // namespace smaphase
