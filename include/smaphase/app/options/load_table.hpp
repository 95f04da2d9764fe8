#pragma once

#include <optional>
#include <string>
#include <vector>

#include "smaphase/app/options/end_load.hpp"
#include "smaphase/discretization/problem.hpp"
#include "smaphase/io/tables/table.hpp"

// Reads -load_table into piecewise linear curves of the load, the ambient and the conditions.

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
  /// The columns that -bc_ options follow. With any, the table need not have a load.
  std::vector<ExtraColumn> followed = {};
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

/// The curves that a run follows through the `used` columns of a table, with the time counted from
/// `programme.start`. Unless the request says otherwise, no row is missed by over 0.1 % of its column's
/// range. Adds what it did to the programme's notes and warnings. Throws InputError for times that go back,
/// or for a jump.
std::map<Quantity, PiecewiseLinear> curves_through(const Table& table, const std::string& name,
                                                   const std::vector<Quantity>& used,
                                                   const LoadTableRequest& request, LoadProgramme& programme);

/// Where two rows share a time and only a current or a voltage jumps, parts them by a switching time.
void give_switches_a_duration(Table& table, const std::vector<Quantity>& used);

}  // namespace smaphase
