#pragma once

#include <array>
#include <filesystem>
#include <string_view>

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
/// What smaphase-post makes of them. It goes when they change.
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

}  // namespace smaphase
