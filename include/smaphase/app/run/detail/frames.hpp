#pragma once

#include <filesystem>

#include "smaphase/app/options/settings.hpp"
#include "smaphase/discretization/field.hpp"
#include "smaphase/discretization/system.hpp"

namespace smaphase::detail {

/// Collective. All that a frame of fields.h5 holds. The file's arrays and its XDMF text follow from this
/// list.
Fields frame_fields(System& system, double time, Vec state);

/// Collective. A new field file with just this frame.
void write_one_frame(const System& system, const Settings& settings, const std::filesystem::path& path,
                     double time, Fields fields);

}  // namespace smaphase::detail
