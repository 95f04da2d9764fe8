#include "smaphase/core/errors.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace smaphase {

InputError::InputError(const std::vector<std::string>& faults)
    : CollectiveError(fmt::format("{}", fmt::join(faults, "\n"))) {}

}  // namespace smaphase
