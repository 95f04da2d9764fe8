#include "smaphase/discretization/cut_cells/clipping.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <tuple>

#include "smaphase/core/errors.hpp"
#include "smaphase/discretization/cut_cells/moments.hpp"
#include "smaphase/discretization/grid/pieces.hpp"

// The volume and the moments of the solid in each cut cell, from a surface or from finer cells.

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

[[noreturn]] void refuse(const Box& box, const Index& cell, double volume) {
  throw InputError(fmt::format(
      "-geometry_file: the surface {} near {}",
      volume > 1 ? "has bodies that overlap, and must be united," : "is not closed, or is inside out,",
      describe_cell(box, cell)));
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

int face_of(const Box& box, const Polygon& polygon) {
  constexpr double single_precision = 3e-7;
  const Vector3 area = polygon.area_vector();
  for (int axis = 0; axis < 3; ++axis) {
    if (area[axis] * area[axis] <= 0.81 * dot(area, area)) continue;
    const int side = area[axis] > 0 ? 1 : 0;
    const double plane = box.origin[axis] + side * box.size[axis];
    const double margin = single_precision * (length(box.origin) + length(box.size));
    if (std::all_of(polygon.corners.begin(), polygon.corners.begin() + polygon.count,
                    [&](const Vector3& corner) { return std::abs(corner[axis] - plane) <= margin; }))
      return 2 * axis + side;
  }
  return -1;
}

void clip_to_cells(const Surface& surface, const Box& box, const IndexBox& cells,
                   const std::function<void(const Index&, const Polygon&, std::size_t)>& visit) {
  if (cells.size() == 0) return;
  for (std::size_t number = 0; number < surface.size(); ++number) {
    const Triangle& triangle = surface[number];
    const Extent extent = extent_of_points(triangle);
    const IndexBox reached{triple([&](int axis) { return box.cell_at(axis, extent.low[axis]); }),
                           triple([&](int axis) { return box.cell_at(axis, extent.high[axis]) + 1; })};
    if (reached.intersection(cells).size() == 0) continue;
    const auto take = [&](const Index& cell, const Polygon& piece) {
      if (piece.area_vector() != Vector3{}) visit(cell, piece, number);
    };
    const Polygon whole{{triangle[0], triangle[1], triangle[2]}, 3};
    if (reached.size() == 1)
      take(reached.begin, whole);
    else
      slice(whole, box, cells, 2, [&](int k, const Polygon& layer) {
        slice(layer, box, cells, 1, [&](int j, const Polygon& row) {
          slice(row, box, cells, 0, [&](int i, const Polygon& piece) { take({i, j, k}, piece); });
        });
      });
  }
}

SolidCells cut_cells(const Box& box, const Surface& surface) {
  const IndexBox all = box.all_cells();
  std::map<std::ptrdiff_t, Crossing> crossings;
  clip_to_cells(surface, box, all, [&](const Index& cell, const Polygon& polygon, std::size_t /*triangle*/) {
    crossings[all.offset(cell)].add(box, cell, polygon);
  });
  SolidCells solid{.box = box, .cells = IndexSet(all), .cut = IndexSet(all)};
  solid.shapes.reserve(crossings.size());
  const auto open_below = [&](const Index& cell, int axis) {
    const Index below = shifted(cell, axis, -1);
    return solid.cut.contains(below) || solid.cells.contains(below) ? solid.shape_of(below).open[axis] : 0;
  };
  Section section{};
  for (auto entry = crossings.begin(); entry != crossings.end(); entry = crossings.erase(entry)) {
    const Index cell = all.index_at(entry->first);
    Crossing& crossing = entry->second;
    for (int number = 0; number < 6; ++number) section[number] -= crossing.ended[number];
    add_column(section, 1, crossing.moments);
    const double volume = crossing.moments.products[0];
    if (volume < -leak || volume > 1 + leak) refuse(box, cell, volume);
    solid.shapes.push_back(crossing.moments.shape(
        triple([&](int axis) { return open_below(cell, axis) - crossing.facing[axis]; })));
    solid.shapes.back().bearings = crossing.bearings;
    solid.cut.append(cell);
    if (volume >= least_volume) solid.cells.append(cell);

    const auto next = std::next(entry);
    const bool ends_row = next == crossings.end() || next->first >= entry->first + box.cells[0] - cell[0];
    const auto uncut = ends_row ? 0 : static_cast<int>(next->first - entry->first - 1);
    if (uncut == 0 && !ends_row) continue;
    const bool is_inside = uncut > 0 && section[0] > 0.5;
    if (std::abs(section[0] - (is_inside ? 1 : 0)) > leak) refuse(box, cell, section[0]);
    section = is_inside ? full_section : Section{};
    if (is_inside) solid.cells.append(shifted(cell, 0, 1), uncut);
  }
  return solid;
}

SolidCells merged_cells(const SolidCells& fine, const std::array<std::vector<int>, 3>& kept) {
  Box box = fine.box;
  for (int axis = 0; axis < 3; ++axis) {
    box.cells[axis] = static_cast<int>(kept[axis].size()) - 1;
    box.lines[axis].clear();
    for (const int index : kept[axis])
      box.lines[axis].push_back(fine.box.lines[axis].empty() ? index * fine.box.spacing(axis)
                                                             : fine.box.lines[axis][index]);
  }
  const IndexBox all = box.all_cells();
  std::map<std::ptrdiff_t, std::pair<Moments, Vector3>> sums;
  fine.cells.for_each([&](const Index& cell) {
    const Vector3 centre = fine.box.cell_centre(cell);
    const Index parent = triple([&](int axis) { return box.cell_at(axis, centre[axis]); });
    const Vector3 shift = natural_coordinates(box, parent, centre);
    const Vector3 scale =
        triple([&](int axis) { return fine.box.width(axis, cell[axis]) / box.width(axis, parent[axis]); });
    const CellShape& shape = fine.shape_of(cell);
    const double size = scale[0] * scale[1] * scale[2];
    auto means = shape.means;
    for (int axis = 0; axis < 3; ++axis)
      for (int mode = 0; mode < 8; ++mode)
        if ((mode >> axis & 1) != 0)
          means[mode] = scale[axis] * means[mode] + shift[axis] * means[mode ^ 1 << axis];
    auto& [moments, open] = sums[all.offset(parent)];
    for (int mode = 0; mode < 8; ++mode) moments.products[mode] += size * shape.volume * means[mode];
    for (int axis = 0; axis < 3; ++axis) {
      moments.squares[axis] +=
          size * shape.volume *
          (std::pow(scale[axis], 2) * shape.variances[axis] + std::pow(means[1 << axis], 2));
      if (cell[axis] + 1 == kept[axis][parent[axis] + 1])
        open[axis] += size / scale[axis] * fine.opening(cell, axis);
    }
  });
  SolidCells solid{.box = box, .cells = IndexSet(all)};
  for (const auto& [offset, sum] : sums) {
    solid.cells.append(all.index_at(offset));
    solid.shapes.push_back(sum.first.shape(sum.second));
  }
  solid.cut = solid.cells;
  solid.nodes = solid.cells.corners(box.all_nodes());
  return solid;
}

}  // namespace smaphase
