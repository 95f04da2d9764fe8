#pragma once

#include <filesystem>

#include "smaphase/app/options/settings.hpp"
#include "smaphase/io/results/checkpoint.hpp"

namespace smaphase {

/// The run that -restart names. It writes to no output folder. Everything here is collective.
class Restart {
 public:
  /// Throws InputError if the folder has no sound checkpoint.
  Restart(MPI_Comm comm, const GivenOptions& given);
  Restart(const Restart&) = delete;
  Restart& operator=(const Restart&) = delete;
  ~Restart();

  /// The saved options under the given ones, checked. Throws InputError, naming each difference, if they
  /// describe another specimen or a load that does not carry on from the checkpoint.
  Settings resolve(const GivenOptions& given);

  const SavedRun& saved() const { return saved_; }
  const std::filesystem::path& folder() const { return folder_; }
  bool is_in_place() const { return is_in_place_; }
  /// Whether only the state is inherited, by a new run that starts at time 0. Known after resolve().
  bool is_seed() const { return is_seed_; }

  /// The saved state. `system` may live on fewer ranks than the restart. Throws InputError if its shape
  /// differs.
  Fields state(const System& system) const;

 private:
  GivenOptions merge(const GivenOptions& given);
  Settings join_load(GivenOptions merged, const GivenOptions& given);
  std::filesystem::path unpack(const std::string& option, const std::filesystem::path& original);

  MPI_Comm comm_;
  std::filesystem::path folder_;
  bool is_in_place_;
  SavedRun saved_;
  std::vector<std::filesystem::path> scratch_folders_;
  std::string solver_note_;
  bool is_seed_ = false;
};

}  // namespace smaphase
