#include "smaphase/app/options/grid_lines.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "smaphase/core/errors.hpp"

namespace smaphase {

double cells_along(double length, double spacing) {
  return std::max(std::ceil(length / spacing * (1 - 1e-6)), 1.0);
}

std::vector<double> graded_lines(double length, double spacing, const std::vector<Refinement>& refinements) {
  // A size that rises with this slope makes each cell grid_growth times its neighbour.
  const double slope = std::log(grid_growth);
  const auto size_at = [&](double x) {
    double size = spacing;
    for (const auto& [low, high, fine] : refinements)
      size = std::min(size, fine + slope * std::max({low - x, x - high, 0.0}));
    return size;
  };
  // Each step is the same small share of a cell, but for the last.
  constexpr int steps_per_cell = 8;
  const auto step_from = [&](double x) {
    return size_at(x + size_at(x) / (2 * steps_per_cell)) / steps_per_cell;
  };
  std::vector<double> marks{0};
  while (marks.back() < length) {
    marks.push_back(marks.back() + step_from(marks.back()));
    if (static_cast<double>(marks.size()) > steps_per_cell * most_cells_on_axis)
      throw InputError(
          fmt::format("this makes more than the limit of {:.0f} cells along an axis", most_cells_on_axis));
  }
  const double steps =
      static_cast<double>(marks.size()) - 1 - (marks.back() - length) / step_from(marks.end()[-2]);
  const auto cells = static_cast<int>(cells_along(steps, steps_per_cell));
  std::vector<double> lines(cells + 1, length);
  for (int line = 0; line < cells; ++line) {
    const double place = steps * line / cells;
    const auto mark = static_cast<std::size_t>(place);
    lines[line] = std::lerp(marks[mark], marks[mark + 1], place - std::floor(place));
  }
  return lines;
}

void grade_axis(Box& box, int axis, double spacing, const std::vector<Refinement>& refinements) {
  box.lines[axis] = graded_lines(box.size[axis], spacing, refinements);
  box.cells[axis] = static_cast<int>(box.lines[axis].size()) - 1;
}

}  // namespace smaphase
