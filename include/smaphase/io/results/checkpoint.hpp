#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "smaphase/io/results/archive.hpp"
#include "smaphase/io/results/history_file.hpp"

namespace smaphase {

inline constexpr std::string_view checkpoint_name = "checkpoint.h5";
inline constexpr std::string_view previous_checkpoint_name = "checkpoint.previous.h5";

/// Input files that are too large to hold, by option name.
using LargeInputs = std::map<std::string, FileRange>;

/// Everything but the fields that a run needs to go on.
struct Checkpoint {
  double time = 0;
  double end_time = 0;
  double step_size = 0;
  double load = 0;                       ///< prescribed at `time`
  History history;                       ///< empty until the initial state is in equilibrium
  std::map<std::string, double> totals;  ///< steps, seconds and so on, over all restarts
  std::string given_options;             ///< those that a restart inherits
  std::string resolved_options;
  std::map<std::string, std::string> input_files;  ///< contents by option name; on the first rank only
  std::map<std::string, double> peaks;             ///< the largest strain, rotation and so on, so far
  LargeInputs large_inputs;                        ///< like `input_files`
  std::vector<std::string> region_columns = {};    ///< the headings of Record::regions in `history`
  /// The history of each condition over all restarts, by its option without the dash.
  std::map<std::string, PiecewiseLinear> prescribed = {};
};

/// Collective. Writes a draft, reads it back, and only then makes it the folder's checkpoint, keeping the one
/// before. If that fails, both earlier ones are intact. `durable` waits for the disk. Returns the large
/// inputs as the new file holds them, which no longer depend on their originals.
LargeInputs write_checkpoint(MPI_Comm comm, const std::filesystem::path& folder, const Checkpoint& checkpoint,
                             const Box& box, const Fields& fields, bool durable = true);

/// The latest sound checkpoint of a folder. It stays readable even if the file is then replaced.
struct SavedRun {
  std::filesystem::path file;
  Checkpoint checkpoint;
  Archive fields;
  std::string warning;  ///< why the previous checkpoint is used, if it is

  /// On this rank alone. Copies the saved file of an option.
  void extract_input(const std::string& option, const std::filesystem::path& target) const;
};

/// Collective; writes nothing. Throws InputError if the folder has no sound checkpoint. Input files over
/// `longest_input` bytes become `large_inputs`.
SavedRun read_checkpoint(MPI_Comm comm, const std::filesystem::path& folder,
                         std::uint64_t longest_input = any_length);

/// Collective. Throws InputError unless this one file is a sound checkpoint.
Archive open_checkpoint(MPI_Comm comm, const std::filesystem::path& file,
                        std::uint64_t longest_input = any_length);

/// On this rank alone. Renames a checkpoint that was passed over, so that it never replaces the sound one.
void set_damaged_checkpoint_aside(const std::filesystem::path& folder);

}  // namespace smaphase
