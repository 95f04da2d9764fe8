#include "smaphase/discretization/cut_cells/solid_cells.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <tuple>

#include "smaphase/core/disjoint_sets.hpp"
#include "smaphase/discretization/cut_cells/gaps.hpp"
#include "smaphase/discretization/cut_cells/moments.hpp"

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
  keep_cells(solid, [&](const Index& cell) { return volumes[pieces[solid.cells.offset(cell)]] >= least; });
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

/// The solid cell that a triangle's polygon in `cell` bounds. If its own solid counts as void, that is the
/// nearest on the same side of any gap.
std::optional<Index> bounded_cell(const SolidCells& solid, const Index& cell, const Polygon& polygon,
                                  std::size_t triangle) {
  if (!solid.is_split(cell) && solid.cells.contains(cell)) return cell;
  const Vector3 point = polygon.middle();
  std::optional<Index> nearest;
  std::tuple<bool, bool, double> least{true, true, HUGE_VAL};
  solid.cells.for_each(IndexBox::of(cell).widened(1), [&](const Index& other) {
    const Vector3 within = natural_coordinates(solid.box, other, point);
    const bool is_split = solid.is_split(other);
    const bool has_triangle =
        is_split && std::ranges::binary_search(solid.split.at(other.place())[other.copy].triangles, triangle);
    const bool is_own = has_triangle && other.place() == cell;
    const bool is_in_front = dot(solid.centroid(other) - point, polygon.area_vector()) > 0;
    const std::tuple rank(
        !is_own, is_split ? !has_triangle : is_in_front,
        length(triple([&](int axis) { return std::max(std::abs(within[axis]) - 1, 0.0); })));
    if (rank >= least) return;
    least = rank;
    nearest = other;
  });
  return nearest;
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
  if (is_split(cell) && cell.copy < std::ssize(split.at(cell.place())))
    return split.at(cell.place())[cell.copy].shape;
  const auto place = cut.offset(cell);
  return place < 0 ? full : shapes[place];
}

Vector3 SolidCells::centroid(const Index& cell) const {
  const CellShape& shape = shape_of(cell);
  return box.cell_centre(cell) +
         triple([&](int axis) { return shape.means[1 << axis] * box.width(axis, cell[axis]) / 2; });
}

bool SolidCells::is_sliver(const Index& cell) const {
  constexpr double largest_share = 0.49;
  const double volume = shape_of(cell).volume;
  bool found = false;
  if (volume < largest_share)
    cells.for_each(IndexBox::of(cell).widened(1), [&](const Index& other) {
      found = found || volume < largest_share * shape_of(other).volume;
    });
  return found;
}

double SolidCells::opening(const Index& cell, int axis) const {
  const Index next = neighbour(cell, 2 * axis + 1);
  if (!cells.contains(cell) || !cells.contains(next)) return 0;
  if (is_split(cell) || is_split(next)) return links.at({cell, 2 * axis + 1}).opening;
  const double open = shape_of(cell).open[axis];
  return open > least_opening ? open : 0;
}

Index SolidCells::corner(const Index& cell, int number) const {
  const auto found = corner_copies.find(cell);
  return {corner_of(cell, number), found == corner_copies.end() ? 0 : found->second[number]};
}

Index SolidCells::neighbour(const Index& cell, int face) const {
  const Index next = shifted(cell, face / 2, face % 2 * 2 - 1);
  if (cell.copy == 0 && !is_split(cell) && !is_split(next)) return next;
  const auto found = links.find({cell, face});
  return found == links.end() ? nowhere : found->second.cell;
}

std::vector<int> SolidCells::pieces_within(const IndexBox& block) const {
  const IndexSet inside = cells.intersection(block);
  DisjointSets sets(inside.size());
  inside.for_each([&](const Index& cell) {
    for (int axis = 0; axis < box.dimension; ++axis)
      if (const auto next = inside.offset(neighbour(cell, 2 * axis + 1));
          next >= 0 && opening(cell, axis) > 0)
        sets.join(inside.offset(cell), next);
  });
  std::vector<int> pieces(inside.size());
  int count = 0;
  for (std::size_t at = 0; at < pieces.size(); ++at)
    pieces[at] = sets.set_of(at) == at ? count++ : pieces[sets.set_of(at)];
  return pieces;
}

std::shared_ptr<const SolidCells> find_solid_cells(const Problem& problem) {
  SolidCells solid = problem.surface ? cut_cells(problem.box, *problem.surface)
                                     : SolidCells{problem.box, flagged_cells(problem)};
  solid.surface = problem.surface;
  if (problem.surface) {
    split_cells(solid);
    drop_specks(solid);
  }
  find_nodes(solid);
  return std::make_shared<const SolidCells>(std::move(solid));
}

void for_each_piece(const SolidCells& solid, const IndexBox& cells,
                    const std::function<void(const SurfacePiece&)>& visit) {
  if (cells.size() == 0) return;
  clip_to_cells(*solid.surface, solid.box, cells.widened(1).intersection(solid.box.all_cells()),
                [&](const Index& cell, const Polygon& polygon, std::size_t triangle) {
                  const auto bounded = bounded_cell(solid, cell, polygon, triangle);
                  const Vector3 area = polygon.area_vector();
                  // The normal of a piece that only rounding has made is noise.
                  if (!bounded || !cells.contains(*bounded) ||
                      length(area) < 1e-20 * dot(solid.box.size, solid.box.size))
                    return;
                  const Vector3 normal = normalised(area);
                  visit({*bounded, polygon, normal, face_of(solid.box, polygon)});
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
