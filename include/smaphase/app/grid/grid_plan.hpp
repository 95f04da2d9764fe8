#pragma once

#include "smaphase/app/grid/assessment.hpp"
#include "smaphase/app/options/grid_lines.hpp"

namespace smaphase {

/// For each axis, the largest cells that each stretch of it may have, from the box's origin.
using Needs = std::array<std::vector<Refinement>, 3>;

/// The needs under which the roughness of each figure falls by its `smoothing`, with the fewest cells.
Needs needs_for(const Box& box, const Assessment& assessment,
                const std::array<double, figure_names.size()>& smoothing);
/// Sets each Figure::smoothing of a run on `box` to what the `next` grid gives.
void note_smoothing(const Box& box, const Box& next, Assessment& assessment);
/// The box's own cells, times `factor`.
Needs cells_of(const Box& box, double factor);
/// See needs_along().
Needs needs_of(const std::vector<FineFeature>& features, const Box& box, double across, double longest);
Needs operator+(Needs one, const Needs& other);

/// A grid as the options can give it, with short, round numbers.
class GridPlan {
 public:
  /// Meets the needs along the first `axes` axes of the box.
  GridPlan(const Box& box, int axes, const Needs& needs);

  /// -grid_spacing and the -grid_refine_ options.
  GivenOptions options() const;
  /// The box with about those cells.
  Box box() const;

 private:
  Box box_;
  int axes_;
  double spacing_ = 0;
  Needs zones_;
};

/// An option that the program gives itself. Like a saved one, it draws no notes.
inline GivenOption chosen_option(std::string name, std::string text) {
  return {.name = std::move(name), .text = std::move(text), .source = std::string(saved_source)};
}

}  // namespace smaphase
