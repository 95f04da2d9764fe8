#include "smaphase/app/grid/grid_plan.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

#include "smaphase/app/options/specimen_stages.hpp"

namespace smaphase {
namespace {

/// The most that a slab's cells may grow from one grid to the next. A coarse grid misjudges its roughness.
constexpr double most_growth = 2;

/// The largest positive number for which a rising `function` stays within `limit`, by bisection.
template <class Function>
double largest_within(double limit, const Function& function) {
  double exponent = 0;
  for (double step = 32; step > 1e-4; step /= 2)
    exponent += function(std::exp2(exponent)) > limit ? -step : step;
  return std::exp2(exponent);
}

/// Shrinks the `factors` of the slabs' widths until none is rougher than one common level.
void smooth_peaks(const Slabs& roughness, double smoothing, Slabs& factors) {
  const auto sum_at = [&](double level) {
    return sum_over<3>([&](int axis) {
      return roughness[axis].empty() ? 0 : std::min(level, std::ranges::max(roughness[axis]));
    });
  };
  // No level raises that sum, so a grid that may be rougher takes the present level in proportion.
  const double lowered = 0.999 * sum_of_highest(roughness) / std::max(smoothing, 1.0);
  const double level = largest_within(lowered, sum_at) / std::min(smoothing, 1.0);
  for (int axis = 0; axis < 3; ++axis)
    for (std::size_t slab = 0; slab < roughness[axis].size(); ++slab) {
      // A surface value is fitted to the cells around it, so those must be nearly as fine.
      const auto& along = roughness[axis];
      const double beside =
          std::max(along[slab > 0 ? slab - 1 : 0], along[std::min(slab + 1, along.size() - 1)]);
      if (const double rough = std::max(along[slab], 0.7 * beside); rough > 0)
        factors[axis][slab] = std::min(factors[axis][slab], std::sqrt(level / rough));
    }
}

/// The same for a sum. A factor f makes a slab's roughness r f² and its cells n/f, so the fewest cells have f
/// in proportion to the cube root of n/r.
void smooth_sum(const Slabs& roughness, const Slabs& cells, double smoothing, Slabs& factors) {
  const auto factors_at = [&](double level) {
    Slabs tried = factors;
    for (int axis = 0; axis < 3; ++axis)
      for (std::size_t slab = 0; slab < roughness[axis].size(); ++slab)
        if (roughness[axis][slab] > 0)
          tried[axis][slab] =
              std::min(tried[axis][slab], level * std::cbrt(cells[axis][slab] / roughness[axis][slab]));
    return tried;
  };
  factors = factors_at(largest_within(sum_of(roughness) / smoothing, [&](double level) {
    Slabs tried = factors_at(level);
    for (int axis = 0; axis < 3; ++axis)
      for (std::size_t slab = 0; slab < tried[axis].size(); ++slab)
        tried[axis][slab] *= tried[axis][slab] * roughness[axis][slab];
    return sum_of(tried);
  }));
}

/// Covers the needs with few refinements, from the finest up. Each is met to within a factor of `slack`.
std::vector<Refinement> cover(std::vector<Refinement> needs, double spacing, double slack) {
  std::vector<Refinement> zones;
  std::ranges::stable_sort(needs, {}, &Refinement::spacing);
  const auto is_met = [&](const Refinement& need) {
    return std::ranges::all_of(std::array{0.1, 0.5, 0.9}, [&](double share) {
      return cell_size_at(std::lerp(need.low, need.high, share), spacing, zones) <= slack * need.spacing;
    });
  };
  for (auto first = needs.begin(); first != needs.end();) {
    const double size = first->spacing;
    std::vector<Refinement> alike;
    for (; first != needs.end() && first->spacing <= slack * size; ++first)
      if (!is_met(*first)) alike.push_back(*first);
    std::ranges::sort(alike, {}, &Refinement::low);
    for (Refinement zone : joined(alike, 3 * size)) {
      zone.spacing *= std::sqrt(slack);
      if (zone.spacing < spacing / std::sqrt(slack)) zones.push_back(zone);
    }
  }
  return zones;
}

/// At most as many as an option takes, in order.
std::vector<Refinement> zones_along(const std::vector<Refinement>& needs, double spacing) {
  auto zones = cover(needs, spacing, 1.25);
  if (zones.size() > most_refinements) zones = cover(needs, spacing, 1.6);
  std::ranges::sort(zones, {}, &Refinement::low);
  for (double gap = 0; zones.size() > most_refinements; gap = std::max(1.3 * gap, spacing / 100))
    zones = joined(zones, gap);
  return zones;
}

std::string in_mm(double length) { return fmt::format("{:.9g}mm", std::abs(length) > 0 ? 1e3 * length : 0); }

}  // namespace

Needs needs_for(const Box& box, const Assessment& assessment,
                const std::array<double, figure_names.size()>& smoothing) {
  Slabs factors = assessment.solid_cells;
  for (auto& along : factors) std::ranges::fill(along, most_growth);
  for (std::size_t figure = 0; figure < smoothing.size(); ++figure)
    if (figure != of_force && assessment.figures[figure].roughness > 0)
      smooth_peaks(assessment.roughness[figure], smoothing[figure], factors);
  if (assessment.figures[of_force].roughness > 0)
    smooth_sum(assessment.roughness[of_force], assessment.solid_cells, smoothing[of_force], factors);
  Needs needs = cells_of(box, 1);
  for (int axis = 0; axis < box.dimension; ++axis)
    for (int slab = 0; slab < box.cells[axis]; ++slab) needs[axis][slab].spacing *= factors[axis][slab];
  return needs;
}

void note_smoothing(const Box& box, const Box& next, Assessment& assessment) {
  for (std::size_t number = 0; number < assessment.figures.size(); ++number) {
    Slabs roughness = assessment.roughness[number];
    for (int axis = 0; axis < box.dimension; ++axis)
      for (int slab = 0; slab < std::ssize(roughness[axis]); ++slab) {
        const double middle = box.line(axis, slab) + box.width(axis, slab) / 2;
        roughness[axis][slab] *=
            std::pow(next.width(axis, next.cell_at(axis, middle)) / box.width(axis, slab), 2);
      }
    Figure& figure = assessment.figures[number];
    const double then = number == of_force ? sum_of(roughness) : sum_of_highest(roughness);
    figure.smoothing = then > 0 ? figure.roughness / then : 1;
  }
}

Needs cells_of(const Box& box, double factor) {
  Needs needs;
  for (int axis = 0; axis < box.dimension; ++axis)
    for (int slab = 0; slab < box.cells[axis]; ++slab) {
      const double low = box.line(axis, slab) - box.origin[axis];
      needs[axis].push_back({low, low + box.width(axis, slab), factor * box.width(axis, slab)});
    }
  return needs;
}

Needs needs_of(const std::vector<FineFeature>& features, const Box& box, double across, double longest) {
  Needs needs;
  for (int axis = 0; axis < 3; ++axis)
    needs[axis] = needs_along(axis, features, box, box.size[axis], across, longest);
  return needs;
}

Needs operator+(Needs one, const Needs& other) {
  for (int axis = 0; axis < 3; ++axis)
    one[axis].insert(one[axis].end(), other[axis].begin(), other[axis].end());
  return one;
}

GridPlan::GridPlan(const Box& box, int axes, const Needs& needs) : box_(box), axes_(axes) {
  const double longest = *std::max_element(box.size.begin(), box.size.begin() + axes);
  const double finest = longest / (0.1 * most_cells_on_axis);
  for (int axis = 0; axis < axes; ++axis)
    for (const Refinement& need : needs[axis]) spacing_ = std::max(spacing_, need.spacing);
  spacing_ = rounded_down(std::clamp(spacing_, finest, longest / 4));
  for (int axis = 0; axis < axes; ++axis) {
    auto bounded = needs[axis];
    for (Refinement& need : bounded) need.spacing = std::max(need.spacing, finest);
    zones_[axis] = zones_along(bounded, spacing_);
  }
}

GivenOptions GridPlan::options() const {
  GivenOptions options;
  options.set(chosen_option("grid_spacing", in_mm(spacing_)));
  for (int axis = 0; axis < axes_; ++axis) {
    std::vector<std::string> numbers;
    for (const auto& [low, high, size] : zones_[axis]) {
      const double digit = std::pow(10, std::floor(std::log10(size)));
      // Ends that lie on a digit but for rounding stay there.
      const double from = digit * std::floor((box_.origin[axis] + low) / digit + 1e-6);
      const double to = digit * std::ceil((box_.origin[axis] + high) / digit - 1e-6);
      numbers.insert(numbers.end(), {in_mm(from), in_mm(std::max(from, to)), in_mm(rounded_down(size))});
    }
    if (!numbers.empty())
      options.set(chosen_option(refine_options[axis], fmt::format("{}", fmt::join(numbers, ","))));
  }
  return options;
}

Box GridPlan::box() const {
  Box box = box_;
  for (int axis = 0; axis < axes_; ++axis) grade_axis(box, axis, spacing_, zones_[axis]);
  return box;
}

}  // namespace smaphase
