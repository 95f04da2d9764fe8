#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "smaphase/app/options/end_load.hpp"
#include "smaphase/app/options/given_options.hpp"
#include "smaphase/core/options.hpp"

namespace smaphase {

/// In the order of Control.
inline constexpr std::array<std::string_view, 4> control_names{"stress", "strain", "torque", "twist"};

/// Stress control unless the name is that of another.
Control control_named(std::string_view name);

/// Every option, with the defaults of one law and the units of one control.
std::vector<OptionSpec> option_specs(const std::string& law, Control control);

/// Null unless the option is one of smaphase's own. Its default and unit are those of the default run.
const OptionSpec* find_option(std::string_view name);

/// The manual's page on the options, in Markdown.
std::string options_manual();

/// The message for a word after -help that names no topic and no option. help_text() ignores such a word.
std::optional<std::string> fault_in_help_topic(const GivenOptions& given);

}  // namespace smaphase
