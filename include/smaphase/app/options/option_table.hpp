#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "smaphase/app/options/end_load.hpp"
#include "smaphase/core/options.hpp"
#include "smaphase/discretization/problem.hpp"

namespace smaphase {

/// In the order of Control.
inline constexpr std::array<std::string_view, 4> control_names{"stress", "strain", "torque", "twist"};
/// In the order of Thermal::faces. An option named ..._FACE stands for six.

/// Stress control unless the name is that of another.
Control control_named(std::string_view name);

struct OptionGroup {
  std::string title;
  std::vector<OptionSpec> options;
};

/// The table as the manual shows it, with the options of every law. The program reads
/// option_topics().
std::vector<OptionGroup> option_groups();

/// Every option, with the defaults of one law and the units of one control.
std::vector<OptionSpec> option_specs(const std::string& law, Control control);

/// Null unless the option is one of smaphase's own. Its default and unit are those of the default run.
const OptionSpec* find_option(std::string_view name);

/// The manual's page on the options, in Markdown.
std::string options_manual();

}  // namespace smaphase
