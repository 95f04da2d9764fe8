#include "smaphase/discretization/cut_cells/solid_cells.hpp"

#include <bit>
#include <limits>

namespace smaphase {
namespace {

/// Removes tiny disconnected pieces, such as the tip of a sharp corner that touches only along an edge.
void drop_specks(SolidCells& solid) {
  constexpr double least_piece = 0.25;
  const auto pieces = solid.pieces_within(solid.box.all_cells());
  if (pieces.empty()) return;
  std::vector<double> volumes(std::ranges::max(pieces) + 1);
  auto piece = pieces.begin();
  solid.cells.for_each([&](const Index& cell) { volumes[*piece++] += solid.shape_of(cell).volume; });
  const double least = std::min(least_piece, std::ranges::max(volumes));
  IndexSet kept(solid.cells.bounds());
  piece = pieces.begin();
  solid.cells.for_each([&](const Index& cell) {
    if (volumes[*piece++] >= least) kept.append(cell);
  });
  solid.cells = std::move(kept);
}

IndexSet flagged_cells(const Problem& problem) {
  IndexSet cells(problem.box.all_cells());
  for (IndexBox layer = cells.bounds(); layer.begin[2] < problem.box.cells[2]; ++layer.begin[2]) {
    layer.end[2] = layer.begin[2] + 1;
    const auto flags = problem.shape ? problem.shape(layer) : std::vector<std::uint8_t>(layer.size(), 1);
    layer.for_each([&](const Index& cell) {
      if (flags[layer.offset(cell)] != 0) cells.append(cell);
    });
  }
  return cells;
}

std::optional<Index> nearest_solid(const SolidCells& solid, const Index& cell, const Vector3& point) {
  if (solid.cells.contains(cell)) return cell;
  std::optional<Index> nearest;
  double least = std::numeric_limits<double>::infinity();
  solid.cells.for_each(IndexBox::of(cell).widened(1), [&](const Index& other) {
    const Vector3 within = natural_coordinates(solid.box, other, point);
    const double distance =
        length(triple([&](int axis) { return std::max(std::abs(within[axis]) - 1, 0.0); }));
    if (distance >= least) return;
    least = distance;
    nearest = other;
  });
  return nearest;
}

int face_of(const Box& box, const Polygon& polygon, const Vector3& normal) {
  constexpr double single_precision = 3e-7;
  for (int axis = 0; axis < 3; ++axis) {
    const int side = normal[axis] > 0 ? 1 : 0;
    const double plane = box.origin[axis] + side * box.size[axis];
    const double margin = single_precision * (length(box.origin) + length(box.size));
    if (std::abs(normal[axis]) > 0.9 &&
        std::all_of(polygon.corners.begin(), polygon.corners.begin() + polygon.count,
                    [&](const Vector3& corner) { return std::abs(corner[axis] - plane) <= margin; }))
      return 2 * axis + side;
  }
  return -1;
}

/// How far `step` goes towards a corner. The direction is skewed to break ties on a surface at 45 degrees.
double reach_towards(int corner, const Vector3& step) {
  constexpr Vector3 skew{1, 0.937, 0.881};
  return dot(triple([&](int axis) { return (corner >> axis & 1) != 0 ? skew[axis] : -skew[axis]; }), step);
}

/// Updates the point that lies furthest towards each corner of the cell. `furthest` may start empty.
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

double CellShape::corner_share(int corner, int dimension) const {
  double sum = 0;
  for (unsigned mode = 0; mode < 1U << dimension; ++mode)
    sum += std::popcount(mode & ~corner) % 2 == 0 ? means[mode] : -means[mode];
  return sum / (1 << dimension);
}

const CellShape& SolidCells::shape_of(const Index& cell) const {
  static const CellShape full;
  const auto place = cut.offset(cell);
  return place < 0 ? full : shapes[place];
}

Vector3 SolidCells::centroid(const Index& cell) const {
  const CellShape& shape = shape_of(cell);
  return box.cell_centre(cell) +
         triple([&](int axis) { return shape.means[1 << axis] * box.width(axis, cell[axis]) / 2; });
}

double SolidCells::opening(const Index& cell, int axis) const {
  constexpr double rounding = 1e-6;
  const double open = shape_of(cell).open[axis];
  return open > rounding && cells.contains(cell) && cells.contains(shifted(cell, axis, 1)) ? open : 0;
}

std::vector<int> SolidCells::pieces_within(const IndexBox& block) const {
  const IndexSet inside = cells.intersection(block);
  std::vector<int> pieces(inside.size(), -1);
  std::vector<Index> front;
  int count = 0;
  const auto reach = [&](const Index& cell) {
    pieces[inside.offset(cell)] = count;
    front.push_back(cell);
  };
  inside.for_each([&](const Index& seed) {
    if (pieces[inside.offset(seed)] >= 0) return;
    for (reach(seed); !front.empty();) {
      const Index cell = front.back();
      front.pop_back();
      for (int face = 0; face < 2 * box.dimension; ++face) {
        const Index next = shifted(cell, face / 2, face % 2 * 2 - 1);
        const auto place = inside.offset(next);
        if (place >= 0 && pieces[place] < 0 && opening(std::min(cell, next), face / 2) > 0) reach(next);
      }
    }
    ++count;
  });
  return pieces;
}

std::shared_ptr<const SolidCells> find_solid_cells(const Problem& problem) {
  SolidCells solid = problem.surface ? cut_cells(problem.box, *problem.surface)
                                     : SolidCells{problem.box, flagged_cells(problem)};
  solid.surface = problem.surface;
  if (problem.surface) drop_specks(solid);
  solid.nodes = solid.cells.corners(problem.box.all_nodes());
  return std::make_shared<const SolidCells>(std::move(solid));
}

void for_each_piece(const SolidCells& solid, const IndexBox& cells,
                    const std::function<void(const SurfacePiece&)>& visit) {
  if (cells.size() == 0) return;
  clip_to_cells(*solid.surface, solid.box, cells.widened(1).intersection(solid.box.all_cells()),
                [&](const Index& cell, const Polygon& polygon) {
                  Vector3 middle{};
                  for (int corner = 0; corner < polygon.count; ++corner)
                    middle = middle + (1.0 / polygon.count) * polygon.corners[corner];
                  const auto bounded = nearest_solid(solid, cell, middle);
                  const Vector3 area = polygon.area_vector();
                  // The normal of a piece that only rounding has made is noise.
                  if (!bounded || !cells.contains(*bounded) ||
                      length(area) < 1e-20 * dot(solid.box.size, solid.box.size))
                    return;
                  const Vector3 normal = normalised(area);
                  visit({*bounded, polygon, normal, face_of(solid.box, polygon, normal)});
                });
}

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
