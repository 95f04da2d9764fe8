#pragma once

#include <optional>
#include <string>
#include <vector>

#include "smaphase/discretization/problem.hpp"
#include "smaphase/io/tables/table.hpp"

namespace smaphase {

struct LoadTableRequest {
  std::optional<Control> control;  ///< picks among several load columns
  std::vector<std::string> columns;
  Specimen specimen;
  std::optional<double> start;  ///< the table's time at the run's time 0; by default its first
  std::optional<double> tolerance;
  /// Whether a column of temperatures may stand for the ambient when there is no other.
  bool takes_temperature = true;
  /// The texts of -load_table_sheet, _rows, _time and _cycles; empty if not given.
  std::string sheet, rows, time, cycles;
  /// Those that boundary conditions follow. With any, the table need not have a load.
  std::vector<detail::ExtraColumn> followed = {};
  bool takes_load = true;  ///< whether there is an end load to read
  Kinematics kinematics = Kinematics::small;
  bool smooths = false;
};

/// A table's load and ambient temperature on the run's clock, thinned to their corners.
struct LoadProgramme {
  Control control = Control::stress;
  double start = 0;
  PiecewiseLinear load{0.0};
  std::optional<PiecewiseLinear> ambient;
  std::vector<std::string> notes;
  std::vector<std::string> warnings;
  std::vector<PiecewiseLinear> followed = {};  ///< in the order of the request
};

/// From the contents of a file; `file_name` is for messages. Not collective. Throws InputError.
LoadProgramme parse_load_table(std::string bytes, const std::string& file_name,
                               const LoadTableRequest& request);

}  // namespace smaphase
