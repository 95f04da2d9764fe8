#pragma once

#include <mpi.h>

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "smaphase/core/options.hpp"

// The user's options before they are checked. A preset is an options file that chooses a solver and holds
// only solver options. A checkpoint records which options came from one, so a new preset can replace them.

namespace smaphase {

/// One option as the user gave it, not yet checked.
struct GivenOption {
  std::string name;                 ///< in lower case, without the leading dash
  std::optional<std::string> text;  ///< what followed the name
  std::string source;               ///< a file, PETSC_OPTIONS or saved_source; empty for the command line
  int line = 0;                     ///< in a file
  std::string folder;               ///< what a relative path is relative to; empty for the working folder
  bool is_of_preset = false;        ///< from a file that only chooses and tunes solvers
  std::string copy = {};            ///< where to read its file instead, if a checkpoint holds that

  /// "file:line", or the source alone.
  std::string origin() const;
  /// "file:line: -name text", to begin a message with.
  std::string quoted() const;
  /// Where a path in this option's text leads.
  std::string absolute(std::string_view path) const;
};

/// The source of the options that a checkpoint carries.
inline constexpr std::string_view saved_source = "the saved options";

/// What the user gave, each name once, in the order in which they took effect.
struct GivenOptions {
  std::vector<GivenOption> options;
  std::vector<std::string> faults;  ///< of syntax; resolve_settings() reports them with the rest
  std::vector<std::string> warnings;

  const GivenOption* find(std::string_view name) const;
  bool has(std::string_view name) const { return find(name) != nullptr; }
  /// Replaces any earlier option of that name.
  void set(GivenOption option);
  void erase(std::string_view name);
  /// The absolute path that an option such as -restart names, if it is given with a value.
  std::optional<std::string> path(std::string_view name) const;
  /// In the syntax of an options file.
  std::string serialised() const;
};

/// The options in serialised() text, marked as saved.
GivenOptions saved_options(std::string_view serialised);

/// The options of a restart at `time`: the saved ones unless given anew. Saved options that the new ones
/// supersede are dropped, and so is a saved -ts_max_time that the run has reached.
GivenOptions merged_over(const GivenOptions& saved, const GivenOptions& given, double time);

/// Collective; needs MPI but not PETSc. Reads PETSc's resource files, PETSC_OPTIONS and the command line,
/// with each -options_file in its place; later options win. Faults are recorded, not thrown.
GivenOptions read_given_options(MPI_Comm comm, int argc, const char* const* argv);

inline constexpr std::string_view preset_mark = "# preset:";

bool is_of_linear_solver(const std::string& name);

/// Marks the options of one file if it is a preset.
void mark_preset(std::vector<GivenOption>& options);

/// A comment line for saved options, which names those of presets.
std::string preset_record(const GivenOptions& options);
/// Marks `saved` from the record in its text.
void recall_preset(std::string_view text, GivenOptions& saved);

/// Drops the saved solver options that the given ones supersede, and returns a note of those not given anew.
std::string drop_superseded_solver(GivenOptions& saved, const GivenOptions& given);

/// Collective. The resolved options of the run behind -initial_fields; none if there is no such run.
GivenOptions options_behind_initial_fields(MPI_Comm comm, const OptionValues& values);

/// The numbers of one of a run's resolved options; none if it lacks the option.
std::vector<double> saved_numbers(const GivenOptions& resolved, std::string_view name);

/// The temperature from which that run counted thermal strain.
std::optional<double> stress_free_temperature(const GivenOptions& resolved);

}  // namespace smaphase
