#include "smaphase/analysis/accuracy/error_estimate.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

// The constants are fitted to tests/system/grid_sweep.py.

namespace smaphase {
namespace {

/// An error goes as the cells' size to the power 1.5: between a smooth field's 2 and a front's 1.
constexpr double order_in_roughness = 0.75;

/// The error that is expected of a roughness, so that two grids which agree by chance do not count as exact.
/// It is of first order, like the scatter that comes from how the cells happen to cut the surface.
double least_error(std::size_t figure, double roughness) {
  return (figure == of_force ? 0.09 : 0.15) * std::sqrt(roughness);
}

template <class Visit>
void for_each_number(Figures& figures, const Visit& visit) {
  for (std::size_t number = 0; number < figures.size(); ++number) {
    Figure& figure = figures[number];
    const auto name = [&](const std::string& part) {
      return fmt::format("pilot_{}_{}", figure_names[number], part);
    };
    for (std::size_t at = 0; at < figure.values.size(); ++at) {
      visit(name(fmt::format("value_{}", at)), figure.values[at]);
      visit(name(fmt::format("scale_{}", at)), figure.scales[at]);
    }
    visit(name("roughness"), figure.roughness);
    visit(name("smoothing"), figure.smoothing);
    visit(name("error"), figure.error);
    visit(name("plane_error"), figure.plane_error);
  }
}

}  // namespace

double Figure::distance_from(const Figure& other) const {
  double distance = 0;
  for (std::size_t at = 0; at < values.size(); ++at)
    if (scales[at] > 0) distance = std::max(distance, std::abs(values[at] - other.values[at]) / scales[at]);
  return distance;
}

double smoothing_for(double factor) { return std::pow(factor, 1 / order_in_roughness); }
double gain_from(double smoothing) { return std::pow(smoothing, order_in_roughness); }

void estimate_errors(Figures& figures, const Figures* earlier, bool same_load) {
  // Grids that are more alike than this differ mostly by how they happen to cut the surface.
  constexpr double least_gain = 1.4;
  for (std::size_t number = 0; number < figures.size(); ++number) {
    Figure& figure = figures[number];
    figure.error = least_error(number, figure.roughness);
    if (earlier == nullptr || !figure.exists() || !(*earlier)[number].exists() ||
        !(*earlier)[number].is_resolved)
      continue;
    const Figure& before = (*earlier)[number];
    const double gain = gain_from(before.smoothing);
    const double predicted = before.error / gain;
    const double distance = same_load ? figure.distance_from(before) : 0;
    figure.plane_error = before.plane_error;
    figure.error = same_load && gain >= least_gain
                       ? std::max({figure.error, distance / std::max(gain - 1, 0.7), 0.75 * predicted})
                       : std::max({figure.error, distance, predicted});
  }
}

void record_figures(const Figures& figures, std::map<std::string, double>& named) {
  Figures copy = figures;
  for_each_number(copy, [&](const std::string& name, double value) { named[name] = value; });
}

std::optional<Figures> recorded_figures(const std::map<std::string, double>& named) {
  Figures figures;
  bool is_whole = true;
  for_each_number(figures, [&](const std::string& name, double& value) {
    is_whole = is_whole && named.contains(name);
    if (is_whole) value = named.at(name);
  });
  return is_whole ? std::optional(figures) : std::nullopt;
}

}  // namespace smaphase
