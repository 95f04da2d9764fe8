#include "smaphase/discretization/cut_cells/clipping.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <tuple>

#include "smaphase/core/errors.hpp"
#include "smaphase/discretization/cut_cells/solid_cells.hpp"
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

/// A cell with a smaller share of solid counts as void.
constexpr double least_volume = 1e-4;
/// The closure error allowed, as a share of a cell's face or volume. Single precision opens T-junctions.
constexpr double leak = 2e-3;

/// Integrals over the solid, per cell volume.
struct Moments {
  std::array<double, 8> products{};  ///< as CellShape::means
  Vector3 squares{};

  CellShape shape(const Vector3& open) const {
    CellShape result{.volume = products[0], .open = open};
    if (products[0] <= 0) return result;
    for (int mode = 1; mode < 8; ++mode)
      result.means[mode] = std::clamp(products[mode] / products[0], -1.0, 1.0);
    for (int axis = 0; axis < 3; ++axis)
      result.variances[axis] =
          std::max(squares[axis] / products[0] - std::pow(result.means[1 << axis], 2), 0.0);
    return result;
  }
};

/// Integrals of 1, η, ζ, ηζ, η² and ζ² over an area that faces along x, per area of a cell's face.
using Section = std::array<double, 6>;
constexpr Section full_section{1, 0, 0, 0, 1.0 / 3, 1.0 / 3};

/// Adds the solid that reaches from the cell's lower face to a section at ξ.
void add_column(const Section& section, double xi, Moments& moments) {
  const double reach = (xi + 1) / 2;
  for (int across = 0; across < 4; ++across) {
    moments.products[across << 1] += reach * section[across];
    moments.products[across << 1 | 1] += (xi * xi - 1) / 4 * section[across];
  }
  moments.squares =
      moments.squares + Vector3{(xi * xi * xi + 1) / 6 * section[0], reach * section[4], reach * section[5]};
}

/// The integrals over the part of the surface that crosses one cell.
struct Crossing {
  Moments moments;
  Section ended{};   ///< the section that the solid loses on its way through the cell
  Vector3 facing{};  ///< the area along each axis, per area of a face

  void add(const Box& box, const Index& cell, const Polygon& polygon) {
    const Vector3 area = polygon.area_vector();
    const Vector3 shares =
        triple([&](int axis) { return area[axis] * box.width(axis, cell[axis]) / box.volume_of(cell); });
    facing = facing + shares;
    if (shares[0] == 0) return;
    const double per_area = shares[0] / length(area);
    polygon.for_each_gauss_point([&](const Vector3& point, double part) {
      const auto [xi, eta, zeta] = natural_coordinates(box, cell, point);
      Section section{1, eta, zeta, eta * zeta, eta * eta, zeta * zeta};
      for (int entry = 0; entry < 6; ++entry) ended[entry] += section[entry] *= per_area * part;
      add_column(section, xi, moments);
    });
  }
};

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

SolidCells cut_cells(const Box& box, const Surface& surface) {
  const IndexBox all = box.all_cells();
  std::map<std::ptrdiff_t, Crossing> crossings;
  clip_to_cells(surface, box, all, [&](const Index& cell, const Polygon& polygon) {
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
