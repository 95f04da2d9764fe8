#include "smaphase/app/options/grid_lines.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "smaphase/app/options/specimen_stages.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/geometry/fine_features.hpp"

// Graded grid lines, and the grid that suits a part's shape alone.

namespace smaphase {

double cells_along(double length, double spacing) {
  return std::max(std::ceil(length / spacing * (1 - 1e-6)), 1.0);
}

double cell_size_at(double x, double spacing, const std::vector<Refinement>& refinements) {
  // A size that rises with this slope makes each cell grid_growth times its neighbour.
  const double slope = std::log(grid_growth);
  for (const auto& [low, high, fine] : refinements)
    spacing = std::min(spacing, fine + slope * std::max({low - x, x - high, 0.0}));
  return spacing;
}

std::vector<double> graded_lines(double length, double spacing, const std::vector<Refinement>& refinements) {
  const auto size_at = [&](double x) { return cell_size_at(x, spacing, refinements); };
  // March along the axis in fractions of the local cell size, then space the lines evenly in those steps.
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

double rounded_down(double length) {
  const double digit = std::pow(10, std::floor(std::log10(length * (1 + 1e-6))) - 1);
  return std::stod(fmt::format("{:.2g}", std::floor(length * (1 + 1e-6) / digit) * digit));
}

std::vector<Refinement> joined(const std::vector<Refinement>& sorted, double gap) {
  std::vector<Refinement> zones;
  for (const Refinement& zone : sorted) {
    if (zones.empty() || zone.low > zones.back().high + gap) zones.push_back(zone);
    zones.back().high = std::max(zones.back().high, zone.high);
    zones.back().spacing = std::min(zones.back().spacing, zone.spacing);
  }
  return zones;
}

std::vector<Refinement> needs_along(int axis, const std::vector<FineFeature>& features, const Box& box,
                                    double spacing, double across, double longest) {
  // A part may have millions of features, so those that are alike and near each other become one.
  constexpr double sizes_per_octave = 16;
  std::map<std::pair<long, long>, Refinement> needs;
  for (const auto& [position, size, extent, directions, is_wall] : features) {
    const double share = std::max(std::abs(directions[0][axis]), std::abs(directions[1][axis]));
    const double least_cells = is_wall ? 1 / longest : 1e-9;
    const Refinement own{extent.low[axis] - box.origin[axis], extent.high[axis] - box.origin[axis],
                         size / std::max(across * share, least_cells)};
    if (own.spacing >= spacing) continue;
    const std::pair key(std::lround(own.low / (4 * own.spacing)),
                        std::lround(sizes_per_octave * std::log2(own.spacing)));
    Refinement& all = needs.try_emplace(key, own).first->second;
    all = {std::min(all.low, own.low), std::max(all.high, own.high), std::min(all.spacing, own.spacing)};
  }
  std::vector<Refinement> sorted;
  sorted.reserve(needs.size());
  for (const auto& entry : needs) sorted.push_back(entry.second);
  std::ranges::sort(sorted, {}, &Refinement::low);
  return sorted;
}

namespace {

constexpr double most_solid_cells = 1e5;
constexpr double cells_per_feature = 5;
/// A feature gets a refinement only if it needs cells below this fraction of the spacing.
constexpr double worthwhile = 0.7;

/// As few refinements as the options take, with no cell under `finest`.
std::vector<Refinement> zones_for(std::vector<Refinement> needs, double spacing, double finest) {
  if (finest >= worthwhile * spacing) return {};
  for (Refinement& need : needs) need.spacing = rounded_down(std::max(need.spacing, finest));
  double gap = spacing;
  while (joined(needs, gap).size() > most_refinements) gap *= 1.5;
  return joined(needs, gap);
}

}  // namespace

double default_spacing(const Surface& part, Draft& draft) {
  constexpr double across = 8;
  const Box& box = draft.settings.problem.box;
  const double layers = draft.number_if_any("grid_layers").value_or(1);
  const int dimension = draft.values().has("grid_layers") ? 2 : box.dimension;
  const double width = thin_width(part, dimension);
  const double content = enclosed_volume(part) * (dimension == 2 ? layers / box.size[2] : 1);
  const double affordable = std::pow(content / most_solid_cells, 1.0 / dimension);
  const double spacing = rounded_down(std::max(width / across, affordable));
  const auto choice = fmt::format("{:g} mm, with {:.2g} cells across the typical width of {:.3g} mm",
                                  1e3 * spacing, width / spacing, 1e3 * width);
  draft.values().set_number("grid_spacing", spacing);
  if (draft.settings.is_grid_open) return spacing;
  if (width / spacing < across / 2)
    draft.settings.warnings.push_back("-grid_spacing: to keep the run small it is " + choice +
                                      "; give a finer one");
  else
    draft.settings.notes.push_back("Without -grid_spacing, it is " + choice);
  return spacing;
}

void refine_by_default(const Surface& part, double spacing, Draft& draft) {
  const double largest = worthwhile * cells_per_feature * spacing;
  auto features = thin_walls(part, largest);
  std::ranges::copy(concave_curves(part, largest), std::back_inserter(features));
  Box box = draft.settings.problem.box;  // for trials, which only count cells
  const auto solid_cells = [&] {
    return solid_share(part, box) * static_cast<double>(box.all_cells().size());
  };
  const double allowed = std::clamp(3 * solid_cells(), 0.2 * most_solid_cells, most_solid_cells);
  const int axes = draft.values().has("grid_layers") ? 2 : box.dimension;
  std::array<std::vector<Refinement>, 3> needs;
  for (int axis = 0; axis < axes; ++axis) {
    needs[axis] = needs_along(axis, features, box, spacing, cells_per_feature, 1);
    std::erase_if(needs[axis], [&](const Refinement& need) { return need.spacing >= worthwhile * spacing; });
  }
  std::array<std::vector<Refinement>, 3> zones;
  double finest = std::max(spacing / 200, std::ranges::max(box.size) / (0.1 * most_cells_on_axis));
  do {
    for (int axis = 0; axis < axes; ++axis) {
      zones[axis] = zones_for(needs[axis], spacing, finest);
      grade_axis(box, axis, spacing, zones[axis]);
    }
    finest *= 1.3;
  } while (finest < 1.3 * spacing && solid_cells() > allowed);

  for (int axis = 0; axis < axes; ++axis) {
    OptionValues::Numbers numbers;
    for (const auto& [low, high, cell] : zones[axis])
      numbers.insert(numbers.end(), {box.origin[axis] + low, box.origin[axis] + high, cell});
    if (!numbers.empty()) draft.values().set(refine_options[axis], numbers);
  }
}

}  // namespace smaphase
