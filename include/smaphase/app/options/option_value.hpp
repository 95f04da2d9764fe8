#pragma once

#include <optional>
#include <string>

#include "smaphase/app/options/given_options.hpp"
#include "smaphase/core/options.hpp"

namespace smaphase {

/// The value in SI, with paths made absolute. Throws InputError with the reason alone.
OptionValues::Value parse_value(const OptionSpec& spec, const GivenOption& option);

/// Text that parses to the same value.
std::string value_text(const OptionValues::Value& value);

/// Such as "at least 0 and below 1"; empty if there are none.
std::string bounds_text(const Bounds& bounds);

}  // namespace smaphase
