#pragma once

#include <optional>
#include <string>

#include "smaphase/app/options/given_options.hpp"

namespace smaphase {

/// The message for a word after -help that names no topic and no option. help_text() ignores such a word.
std::optional<std::string> fault_in_help_topic(const GivenOptions& given);

}  // namespace smaphase
