#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>

// The grid's error in a run's main figures, by Richardson extrapolation. Two grids here differ by no one
// ratio of cells, so the ratio of their roughness stands for its square.

namespace smaphase {

inline constexpr std::array figure_names{"force", "principal_strain", "compressive_strain", "mean_strain",
                                         "strain_amplitude"};
/// The places in that list.
enum FigureName : std::size_t { of_force, of_tension, of_compression, of_mean, of_amplitude };

struct Figure {
  /// A strain has one value. The force has the peak and the mean of the driver's force and of its motion.
  std::array<double, 4> values{};
  std::array<double, 4> scales{};  ///< to which their errors are relative; 0 where there is no value
  double roughness = 0;            ///< see roughness.hpp
  double smoothing = 1;            ///< by which the grid that comes next is expected to lessen that
  double error = 0;                ///< relative
  bool is_resolved = true;  ///< false if the grid hides a stressed hole or the like, so that it says little
  double plane_error = 0;   ///< relative, by which plane stress differs from 3D, where that was measured

  bool exists() const { return scales[0] > 0; }
  /// The largest relative difference from the values of another run.
  double distance_from(const Figure& other) const;
};

using Figures = std::array<Figure, figure_names.size()>;

/// The error that -grid_rtol allows in a figure.
inline double allowed_error(std::size_t figure, double rtol) {
  return figure == of_force ? 0.4 * rtol : rtol;
}

/// By how much the roughness must fall for an error to fall by `factor`, and the inverse.
double smoothing_for(double factor);
double gain_from(double smoothing);

/// Sets the errors from those of an `earlier` run on another grid, which may be null. Its values count only
/// if it had the `same_load`.
void estimate_errors(Figures& figures, const Figures* earlier, bool same_load);

/// Among the peaks of a checkpoint.
void record_figures(const Figures& figures, std::map<std::string, double>& named);
std::optional<Figures> recorded_figures(const std::map<std::string, double>& named);

}  // namespace smaphase
