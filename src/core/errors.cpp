#include "smaphase/core/errors.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace smaphase {

InputError::InputError(const std::vector<std::string>& faults)
    : CollectiveError(fmt::format("{}", fmt::join(faults, "\n"))) {}

std::string message_of(const std::exception& error) {
  return dynamic_cast<const std::bad_alloc*>(&error) != nullptr ? out_of_memory : error.what();
}

}  // namespace smaphase
