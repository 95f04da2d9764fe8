#pragma once

#include <mpi.h>

#include <map>
#include <string>
#include <vector>

#include "smaphase/app/options/end_load.hpp"
#include "smaphase/app/options/given_options.hpp"
#include "smaphase/core/options.hpp"
#include "smaphase/discretization/problem.hpp"
#include "smaphase/io/tables/table.hpp"

namespace smaphase {

enum class Mode { simulate, calibrate, help, version };

/// A file that the problem is built from.
struct InputFile {
  std::string option;  ///< load_table, geometry_mask or geometry_file
  std::string path;    ///< absolute
};

/// Checked options and the problem that they define. The same on every rank.
struct Settings {
  Mode mode = Mode::simulate;
  /// Every option in use that has a value or a default, in SI, with absolute paths.
  OptionValues values;
  /// For a simulation. With -point it is already a material point.
  Problem problem;
  /// Its conditions are among those of the problem.
  EndLoad end_load;
  bool point = false;
  /// Whether the options leave the grid to the program. The problem then has one that suits its shape alone,
  /// until choose_grid() has fitted one to the load.
  bool is_grid_open = false;
  /// Whether it is a drawing in plane stress, which choose_grid() may take to 3D.
  bool is_dimension_open = false;
  /// What choose_grid() found, as the first peaks of the run's checkpoint.
  std::map<std::string, double> pilot_record;
  /// The end of the load, or -ts_max_time. It may be 0. A new run starts at time 0.
  double end_time = 0;
  /// For force and extension columns.
  Specimen specimen;
  std::vector<InputFile> input_files;
  std::vector<std::string> notes;     ///< what was done with the input
  std::vector<std::string> warnings;  ///< what is probably a mistake

  /// Every option in use, PETSc's included, in the syntax of an options file; for the result files.
  std::string resolved;
  /// What a restart inherits: the given options without those that concern one invocation alone
  /// (-restart, -output_dir, -output_overwrite, -checkpoint_time_limit, -log_view and the like).
  GivenOptions lasting;
  /// The options that PETSc reads itself.
  GivenOptions for_petsc;

  double end_of_programmes() const { return std::max(problem.end_time(), end_load.load.times().back()); }
};

/// Collective; writes nothing. Throws one InputError with all faults. In the modes help and version
/// nothing is checked and only `mode` is set.
Settings resolve_settings(MPI_Comm comm, const GivenOptions& given);

/// Switches resolved settings to finite kinematics, for a specimen that turns out to bend.
void use_finite_kinematics(Settings& settings);

/// Prints the notes and the warnings.
void tell_notes(const Settings& settings);

/// What -help prints: an overview, or the topic or option that follows it.
std::string help_text(const GivenOptions& given);

}  // namespace smaphase
