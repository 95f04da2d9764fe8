#include "smaphase/io/results/resampling.hpp"

#include <fmt/format.h>

#include <cmath>
#include <stdexcept>

#include "smaphase/core/tensor.hpp"
#include "smaphase/io/results/tiling.hpp"

namespace smaphase {
namespace {

/// In cells. Voxelisations of one curved surface on two grids differ by a cell or two.
constexpr int most_widening = 2;

/// The weight of an entry: a cell's solid share, or 1 for a node that touches material.
double material_at(const Field& solid, const Index& at, Centering centering) {
  if (centering == Centering::cell) return solid.at(at);
  bool touches = false;
  IndexBox{{at[0] - 1, at[1] - 1, at[2] - 1}, {at[0] + 1, at[1] + 1, at[2] + 1}}
      .intersection(solid.block)
      .for_each([&](const Index& cell) { touches = touches || solid.at(cell) != 0; });
  return touches ? 1 : 0;
}

bool has_all_lines(const Box& box) {
  return std::ranges::none_of(box.lines, [](const auto& lines) { return lines.empty(); });
}

IndexBox hull(const IndexBox& one, const IndexBox& other) {
  if (one.size() == 0 || other.size() == 0) return one.size() == 0 ? other : one;
  IndexBox both;
  for (int axis = 0; axis < 3; ++axis) {
    both.begin[axis] = std::min(one.begin[axis], other.begin[axis]);
    both.end[axis] = std::max(one.end[axis], other.end[axis]);
  }
  return both;
}

}  // namespace

bool is_same_grid(const Box& from, const Box& to) {
  if (!from.has_cells_of(to)) return false;
  Box placed = from;
  if (!has_all_lines(from)) {
    placed.origin = to.origin;
    placed.size = to.size;
  }
  for (int axis = 0; axis < to.dimension; ++axis)
    for (int index = 0; index <= to.cells[axis]; ++index)
      if (std::abs(placed.line(axis, index) - to.line(axis, index)) > 1e-9 * to.size[axis]) return false;
  return true;
}

/// An averaging window on the first grid; entry i covers i to i + 1. A width of 1 interpolates linearly.
struct Resampling::Window {
  Vector3 low;
  Vector3 high;
  IndexBox entries;

  double overlap(const Index& at) const {
    double volume = 1;
    for (int axis = 0; axis < 3; ++axis)
      volume *= std::min(high[axis], at[axis] + 1.0) - std::max(low[axis], at[axis] + 0.0);
    return volume;
  }
};

/// Converts a position along an axis from the second grid's cell units to the first's.
double Resampling::on_first_grid(int axis, double index) const {
  const bool is_placed = has_all_lines(from_) && axis < std::min(from_.dimension, to_.dimension);
  if (!is_placed && from_.lines[axis].empty() && to_.lines[axis].empty())
    return index * (static_cast<double>(from_.cells[axis]) / to_.cells[axis]);
  const int cell = std::min(static_cast<int>(index), to_.cells[axis] - 1);
  double place = to_.line(axis, cell) + (index - cell) * to_.width(axis, cell);
  if (!is_placed) place = from_.origin[axis] + (place - to_.origin[axis]) * from_.size[axis] / to_.size[axis];
  const int theirs = from_.cell_at(axis, place);
  // Clamp positions far outside the grid, so that they fit in an int.
  return std::clamp(theirs + (place - from_.line(axis, theirs)) / from_.width(axis, theirs), -1e6,
                    from_.cells[axis] + 1e6);
}

/// The limit on widening. A part's node may lie one target cell, or many source cells, from its material.
int Resampling::widest(const Index& at, const Field& target) const {
  if (!target.listed || target.centering == Centering::cell) return most_widening;
  double span = 0;
  for (int axis = 0; axis < to_.dimension; ++axis)
    span = std::max(span, on_first_grid(axis, std::min(at[axis] + 1, to_.cells[axis])) -
                              on_first_grid(axis, std::max(at[axis] - 1, 0)));
  constexpr double most_cells = 16;
  return most_widening + static_cast<int>(std::min(span / 2, most_cells));
}

Resampling::Window Resampling::window(const Index& at, Centering centering, int widening) const {
  const bool on_nodes = centering == Centering::node;
  Window box{};
  for (int axis = 0; axis < 3; ++axis) {
    const double position = on_nodes && axis < to_.dimension ? at[axis] : at[axis] + 0.5;
    const double centre = !on_nodes                ? on_first_grid(axis, position)
                          : axis < from_.dimension ? on_first_grid(axis, position) + 0.5
                                                   : 0.5;
    const double span = on_nodes ? 1 : on_first_grid(axis, at[axis] + 1) - on_first_grid(axis, at[axis]);
    const double reach = std::max(span, 1.0) / 2 + widening;
    box.low[axis] = centre - reach;
    box.high[axis] = centre + reach;
    box.entries.begin[axis] = static_cast<int>(std::floor(box.low[axis]));
    box.entries.end[axis] = static_cast<int>(std::ceil(box.high[axis]));
  }
  box.entries = box.entries.intersection(on_nodes ? from_.all_nodes() : from_.all_cells());
  return box;
}

/// -1 for a component that a plane lacks.
int Resampling::source_component(const Field& target, int component) const {
  if (target.components != tensor_size(to_.dimension) || target.centering == Centering::node)
    return component < from_.dimension ? component : -1;
  for (int theirs = 0; theirs < tensor_size(from_.dimension); ++theirs)
    if (tensor_axes(from_.dimension, theirs) == tensor_axes(to_.dimension, component)) return theirs;
  return -1;
}

Field Resampling::source_for(const Field& target) const {
  Field source{target.name, target.unit, target.centering, target.components};
  if (target.components > 1)
    source.components = target.centering == Centering::node ? from_.dimension : tensor_size(from_.dimension);
  std::vector<IndexBox> needed;
  for_each_run(target, target.block, [&](const Index& first, int length, std::ptrdiff_t /*offset*/) {
    IndexBox& entries = needed.emplace_back();
    for (Index at = first; at[0] < first[0] + length; ++at[0])
      entries = hull(entries, window(at, target.centering, widest(at, target)).entries);
    source.block = hull(source.block, entries);
  });
  if (target.listed) source.listed = union_of(needed, source.block);
  source.values.resize(source.size() * source.components);
  return source;
}

Field Resampling::solid_around(const Field& source) const {
  Field solid{"solid", "1", Centering::cell, 1, source.block.widened(1).intersection(from_.all_cells())};
  if (source.listed) {
    std::vector<IndexBox> needed;
    for_each_run(source, source.block, [&](const Index& first, int length, std::ptrdiff_t /*offset*/) {
      needed.push_back(
          {{first[0] - 1, first[1] - 1, first[2] - 1}, {first[0] + length, first[1] + 1, first[2] + 1}});
    });
    solid.listed = union_of(needed, solid.block);
  }
  solid.values.resize(solid.size());
  return solid;
}

void Resampling::apply(const Field& source, const Field& source_solid, const Field& target_solid,
                       Field& target) const {
  std::vector<double> sums;
  target.for_each([&](const Index& at) {
    const bool is_cell = target.centering == Centering::cell;
    if (is_cell && target_solid.at(at) == 0) return;
    sums.assign(source.components, 0);
    double weight = 0;
    const int most = widest(at, target);
    for (int widening = 0; widening <= most && weight < 1e-9; ++widening) {
      const Window box = window(at, target.centering, widening);
      box.entries.for_each([&](const Index& entry) {
        const double material = material_at(source_solid, entry, target.centering);
        if (material == 0) return;
        const double share = material * box.overlap(entry);
        weight += share;
        for (int c = 0; c < source.components; ++c) sums[c] += share * source.at(entry, c);
      });
    }
    if (weight == 0 && is_cell) {
      const Vector3 centre = to_.cell_centre(at);
      throw std::runtime_error(
          fmt::format("it has no material near x, y, z = {:.4g}, {:.4g}, {:.4g} m; on another grid, "
                      "-geometry must be the same",
                      centre[0], centre[1], centre[2]));
    }
    for (int c = 0; c < target.components && weight > 0; ++c)
      if (const int theirs = source_component(target, c); theirs >= 0)
        target.at(at, c) = sums[theirs] / weight;
  });
}

}  // namespace smaphase
