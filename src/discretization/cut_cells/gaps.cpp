#include "smaphase/discretization/cut_cells/gaps.hpp"

#include <algorithm>
#include <set>
#include <tuple>

#include "smaphase/core/disjoint_sets.hpp"
#include "smaphase/discretization/cut_cells/moments.hpp"

namespace smaphase {
namespace {

/// The solid cells at a place.
std::vector<Index> copies_at(const SolidCells& solid, const Index& place) {
  std::vector<Index> copies;
  for (Index cell = place; solid.cells.contains(cell); ++cell.copy) copies.push_back(cell);
  return copies;
}

/// The share of their common face across which two solid cells are joined. Unlike SolidCells::opening(), it
/// also counts the second prong of a fork.
double common_opening(const SolidCells& solid, const Index& lower, const Index& upper, int axis) {
  double open = solid.shape_of(lower).open[axis];
  if (solid.is_split(upper)) {
    const CellPiece& piece = solid.split.at(upper.place())[upper.copy];
    open = std::min(open, piece.open_below[axis]);
    // Unless the whole face is solid, the surface of a common solid crosses it.
    if (solid.is_split(lower) && open < 1 - leak &&
        std::ranges::none_of(solid.split.at(lower.place())[lower.copy].triangles, [&](std::size_t triangle) {
          return std::ranges::binary_search(piece.triangles, triangle);
        }))
      return 0;
  }
  return open > least_opening ? open : 0;
}

/// Links the cells at a place with those at the next along an axis, in the order of their openings.
void link_across(SolidCells& solid, const Index& place, int axis) {
  std::vector<std::tuple<double, Index, Index>> pairs;
  for (const Index& lower : copies_at(solid, place))
    for (const Index& upper : copies_at(solid, shifted(place, axis, 1)))
      pairs.emplace_back(common_opening(solid, lower, upper, axis), lower, upper);
  std::ranges::sort(pairs, std::greater());
  for (const auto& [open, lower, upper] : pairs) {
    if (open == 0 || solid.links.contains({lower, 2 * axis + 1}) || solid.links.contains({upper, 2 * axis}))
      continue;
    solid.links[{lower, 2 * axis + 1}] = {upper, open};
    solid.links[{upper, 2 * axis}] = {lower, open};
  }
}

/// The cut cells that a gap may cross or pass. They are within a few cells of a node with opposed surfaces
/// around it: at the mouth of a gap, a cell may hold one of its walls and only the end face of the other.
std::vector<Index> cells_near_gaps(const SolidCells& solid) {
  constexpr int reach = 3;
  const IndexSet corners = solid.cut.corners(solid.box.all_nodes());
  std::vector<Bearings> bearings(corners.size());
  auto shape = solid.shapes.begin();
  solid.cut.for_each([&](const Index& cell) {
    for (int corner = 0; corner < 1 << solid.box.dimension; ++corner)
      bearings[corners.offset(corner_of(cell, corner))].add(shape->bearings);
    ++shape;
  });
  std::vector<std::uint8_t> is_near(solid.cut.size());
  corners.for_each([&](const Index& node) {
    if (!bearings[corners.offset(node)].are_opposed()) return;
    solid.cut.for_each_run(cells_around(node).widened(reach),
                           [&](const Index& /*first*/, int length, auto offset) {
                             std::fill_n(is_near.begin() + offset, length, 1);
                           });
  });
  std::vector<Index> cells;
  solid.cut.for_each([&](const Index& cell) {
    if (is_near[solid.cut.offset(cell)] != 0 && solid.cells.contains(cell)) cells.push_back(cell);
  });
  return cells;
}

/// Gives each separate solid among the cells around a node its own copy of it. Returns their count.
int copy_node(SolidCells& solid, const Index& node) {
  std::vector<Index> cells;
  solid.cells.for_each(cells_around(node), [&](const Index& cell) { cells.push_back(cell); });
  DisjointSets sets(cells.size());
  for (std::size_t lower = 0; lower < cells.size(); ++lower)
    for (std::size_t upper = 0; upper < cells.size(); ++upper)
      for (int axis = 0; axis < solid.box.dimension; ++axis)
        if (shifted(cells[lower].place(), axis, 1) == cells[upper].place() &&
            common_opening(solid, cells[lower], cells[upper], axis) > 0)
          sets.join(lower, upper);
  auto groups = sets.sets();
  const auto corner_in = [&](const Index& cell) {
    return sum_over<3>([&](int axis) { return (node[axis] - cell[axis]) << axis; });
  };
  std::ranges::stable_sort(groups, std::greater(), [&](const auto& members) {
    double volume = 0;
    for (const std::size_t member : members) volume += solid.shape_of(cells[member]).volume;
    return volume;
  });
  for (int copy = 1; copy < std::ssize(groups); ++copy)
    for (const std::size_t member : groups[copy])
      solid.corner_copies[cells[member]][corner_in(cells[member])] = copy;
  return static_cast<int>(groups.size());
}

}  // namespace

void Bearings::add(const Vector3& normal) {
  constexpr double least_cosine = 0.6;
  constexpr IndexBox steps{{-1, -1, -1}, {2, 2, 2}};
  for (int bit = 0; bit < 13; ++bit) {
    const Index step = steps.index_at(bit);
    const Vector3 direction = triple([&](int axis) { return 1.0 * step[axis]; });
    const double along = dot(normal, direction);
    if (along * along > least_cosine * least_cosine * dot(normal, normal) * dot(direction, direction))
      bits_ |= 1U << (along > 0 ? bit : bit + 16);
  }
}

void split_cells(SolidCells& solid) {
  std::map<Index, std::vector<Fragment>> suspects;
  IndexBox around{solid.box.cells, {}};
  for (const Index& cell : cells_near_gaps(solid)) {
    suspects[cell];
    for (int axis = 0; axis < 3; ++axis) {
      around.begin[axis] = std::min(around.begin[axis], cell[axis]);
      around.end[axis] = std::max(around.end[axis], cell[axis] + 1);
    }
  }
  clip_to_cells(*solid.surface, solid.box, around,
                [&](const Index& cell, const Polygon& polygon, std::size_t triangle) {
                  if (const auto suspect = suspects.find(cell); suspect != suspects.end())
                    suspect->second.push_back({polygon, triangle});
                });
  for (const auto& [cell, fragments] : suspects)
    if (auto pieces = pieces_of(solid.box, cell, solid.shape_of(cell).volume, fragments); !pieces.empty())
      solid.split[cell] = std::move(pieces);
  keep_cells(solid, [](const Index& /*cell*/) { return true; });  // lists and links the copies
}

void keep_cells(SolidCells& solid, const std::function<bool(const Index&)>& is_kept) {
  for (auto& [place, pieces] : solid.split) {
    for (int copy = 0; CellPiece & piece : pieces)
      if (!is_kept({place, copy++})) piece.shape.volume = 0;
    std::erase_if(pieces, [](const CellPiece& piece) { return piece.shape.volume < least_volume; });
    std::ranges::stable_sort(pieces, std::greater(),
                             [](const CellPiece& piece) { return piece.shape.volume; });
  }
  IndexSet kept(solid.cells.bounds());
  solid.cells.for_each([&](const Index& cell) {
    if (cell.copy == 0 && (solid.is_split(cell) ? !solid.split.at(cell).empty() : is_kept(cell)))
      kept.append(cell);
  });
  for (const auto& [place, pieces] : solid.split)
    for (int copy = 1; copy < std::ssize(pieces); ++copy) kept.append({place, copy});
  solid.cells = std::move(kept);
  solid.links.clear();
  for (const auto& entry : solid.split)
    for (int axis = 0; axis < solid.box.dimension; ++axis)
      for (const int step : {-1, 0}) link_across(solid, shifted(entry.first, axis, step), axis);
}

void find_nodes(SolidCells& solid) {
  solid.nodes = solid.cells.corners(solid.box.all_nodes());
  std::set<Index> nodes;
  for (const Index& cell : cells_near_gaps(solid))
    for (int corner = 0; corner < 1 << solid.box.dimension; ++corner) nodes.insert(corner_of(cell, corner));
  for (const Index& node : nodes) {
    const int count = std::max(copy_node(solid, node), static_cast<int>(copies_at(solid, node).size()));
    for (int copy = 1; copy < count; ++copy) solid.nodes.append({node, copy});
  }
}

}  // namespace smaphase
