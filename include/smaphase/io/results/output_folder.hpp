#pragma once

#include <mpi.h>

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

#include "smaphase/io/files.hpp"

namespace smaphase {

/// What becomes of the results that a folder already holds.
enum class EarlierResults { refuse, replace, keep };

/// A folder that no other run can write to while this object lives. The lock dies with the process.
class OutputFolder {
 public:
  /// Collective. Creates the folder if it is missing. Throws InputError, having changed nothing, if it
  /// cannot be written, is in use, or holds results that are to be refused.
  OutputFolder(MPI_Comm comm, std::filesystem::path path, EarlierResults earlier);
  OutputFolder(const OutputFolder&) = delete;
  OutputFolder& operator=(const OutputFolder&) = delete;
  ~OutputFolder();

  const std::filesystem::path& path() const { return path_; }
  std::filesystem::path file(std::string_view name) const { return path_ / name; }
  /// On the first rank: that the folder could not be locked. Otherwise empty.
  const std::string& warning() const { return warning_; }

  /// Collective; writes nothing. Gives the ranks of a killed run a few seconds to die, and throws
  /// InputError if the folder is then still in use.
  static void await_release(MPI_Comm comm, const std::filesystem::path& path);

 private:
  void claim(EarlierResults earlier);

  std::filesystem::path path_;
  std::unique_ptr<OpenFile> lock_;  ///< on the first rank
  std::string warning_;
};

}  // namespace smaphase
