#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "smaphase/app/options/given_options.hpp"

// A preset is an options file that chooses a solver, and holds nothing but solver options. Its options belong
// together, so a checkpoint remembers which they were.

namespace smaphase {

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

}  // namespace smaphase
