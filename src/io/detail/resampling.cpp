#include "smaphase/io/detail/resampling.hpp"

#include <fmt/format.h>

#include <cmath>
#include <stdexcept>

#include "smaphase/core/tensor.hpp"

namespace smaphase::detail {
namespace {

/// Two staircases of one curved surface differ by a cell or two.
constexpr int most_widening = 2;

bool has_material(const Field& solid, const Index& at, Centering centering) {
  if (centering == Centering::cell) return solid.at(at) != 0;
  bool touches = false;
  IndexBox{{at[0] - 1, at[1] - 1, at[2] - 1}, {at[0] + 1, at[1] + 1, at[2] + 1}}
      .intersection(solid.block)
      .for_each([&](const Index& cell) { touches = touches || solid.at(cell) != 0; });
  return touches;
}

}  // namespace

/// A box on the first grid, where entry i covers i to i + 1. One entry wide, its mean is linear
/// interpolation.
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

Resampling::Window Resampling::window(const Index& at, Centering centering, int widening) const {
  const bool on_nodes = centering == Centering::node;
  Window box{};
  for (int axis = 0; axis < 3; ++axis) {
    const double ratio = static_cast<double>(from_.cells[axis]) / to_.cells[axis];
    const double position = on_nodes && axis < to_.dimension ? at[axis] : at[axis] + 0.5;
    const double centre = !on_nodes                ? position * ratio
                          : axis < from_.dimension ? position * ratio + 0.5
                                                   : 0.5;
    const double reach = (on_nodes ? 1 : std::max(ratio, 1.0)) / 2 + widening;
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
  if (target.block.size() == 0) return source;
  const Index last{target.block.end[0] - 1, target.block.end[1] - 1, target.block.end[2] - 1};
  source.block = {window(target.block.begin, target.centering, most_widening).entries.begin,
                  window(last, target.centering, most_widening).entries.end};
  source.values.resize(source.block.size() * source.components);
  return source;
}

void Resampling::apply(const Field& source, const Field& source_solid, const Field& target_solid,
                       Field& target) const {
  std::vector<double> sums;
  target.block.for_each([&](const Index& at) {
    const bool is_cell = target.centering == Centering::cell;
    if (is_cell && target_solid.at(at) == 0) return;
    sums.assign(source.components, 0);
    double weight = 0;
    for (int widening = 0; widening <= most_widening && weight < 1e-9; ++widening) {
      const Window box = window(at, target.centering, widening);
      box.entries.for_each([&](const Index& entry) {
        if (!has_material(source_solid, entry, target.centering)) return;
        weight += box.overlap(entry);
        for (int c = 0; c < source.components; ++c) sums[c] += box.overlap(entry) * source.at(entry, c);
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

}  // namespace smaphase::detail
