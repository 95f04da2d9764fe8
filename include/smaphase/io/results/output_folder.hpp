#pragma once

#include <mpi.h>

#include <array>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

#include "smaphase/io/files.hpp"

// The files of an output folder; checkpoint.hpp names the checkpoints. OutputFolder must know of each, so
// that it neither overwrites one unasked nor leaves one of an earlier run.

namespace smaphase {

inline constexpr std::string_view summary_name = "summary.json";
inline constexpr std::string_view history_name = "history.csv";
inline constexpr std::string_view fields_name = "fields.h5";
inline constexpr std::string_view regions_name = "regions.h5";
inline constexpr std::string_view modes_name = "modes.h5";

inline constexpr std::string_view surface_name = "surface.h5";
inline constexpr std::string_view fatigue_name = "fatigue.h5";
inline constexpr std::string_view heating_name = "heating.h5";
/// The report that smaphase-post writes. It is removed when the results change.
inline constexpr std::string_view report_name = "report.html";
/// The field files of one frame that a finished run may leave.
inline constexpr std::array spot_file_names{surface_name, fatigue_name, heating_name};

// The attribute `format` of the files that a run can start from.
inline constexpr const char* checkpoint_format_name = "smaphase checkpoint";
inline constexpr const char* fields_format_name = "smaphase fields";

/// The XDMF file that describes a field file.
inline std::filesystem::path xdmf_beside(std::filesystem::path path) {
  return path.replace_extension(".xdmf");
}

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

  /// Collective; writes nothing. Throws InputError if the folder is in use, or holds results to be refused.
  static void require_free(MPI_Comm comm, const std::filesystem::path& path, EarlierResults earlier);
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
