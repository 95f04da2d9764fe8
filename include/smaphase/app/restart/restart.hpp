#pragma once

#include <filesystem>
#include <list>

#include "smaphase/app/options/settings.hpp"
#include "smaphase/io/files.hpp"
#include "smaphase/io/results/checkpoint.hpp"

namespace smaphase {

/// The run that -restart names. It writes to no output folder. Everything here is collective.
class Restart {
 public:
  /// Throws InputError if the folder has no sound checkpoint.
  Restart(MPI_Comm comm, const GivenOptions& given);
  Restart(const Restart&) = delete;
  Restart& operator=(const Restart&) = delete;

  /// The saved options under the given ones, checked. Throws InputError, naming each difference, if they
  /// describe another specimen or a load that does not carry on from the checkpoint.
  Settings resolve(const GivenOptions& given);

  const SavedRun& saved() const { return saved_; }
  const std::filesystem::path& folder() const { return folder_; }
  bool is_in_place() const { return is_in_place_; }
  /// Whether only the state is inherited, by a new run that starts at time 0. Known after resolve().
  bool is_seed() const { return is_seed_; }

  /// Whether the options give a load or a condition anew. Known after resolve().
  bool has_new_load() const { return has_new_load_; }

  /// The saved state, on a `system` that may have fewer ranks. Throws InputError if its shape differs.
  Fields state(const System& system) const;

 private:
  GivenOptions merge(const GivenOptions& given);
  Settings join_load(GivenOptions merged, const GivenOptions& given);
  Settings with_saved_load(const GivenOptions& merged, const GivenOptions& given) const;
  std::vector<std::string> objections(const Settings& settings, const GivenOptions& given) const;
  std::string unpack(const std::string& option);

  MPI_Comm comm_;
  std::filesystem::path folder_;
  bool is_in_place_;
  SavedRun saved_;
  std::list<OpenFile> copies_;             ///< of the input files
  std::vector<std::string> kept_choices_;  ///< the options that keep what was chosen for the saved run
  std::string solver_note_;
  bool has_new_load_ = false;
  bool is_seed_ = false;
};

}  // namespace smaphase
