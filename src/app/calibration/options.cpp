#include "smaphase/app/calibration/options.hpp"

#include <algorithm>

#include "smaphase/app/options/option_table.hpp"

namespace smaphase {

std::vector<OptionSpec> calibration_options() {
  const auto groups = option_groups();
  const auto& all = std::ranges::find(groups, "Calibration", &OptionGroup::title)->options;
  return {std::ranges::find(all, "calibrate_check", &OptionSpec::name), all.end()};
}

}  // namespace smaphase
