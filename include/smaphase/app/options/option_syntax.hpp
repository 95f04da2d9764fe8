#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "smaphase/app/options/given_options.hpp"
#include "smaphase/core/options.hpp"

namespace smaphase {

/// Options in the order written, repeats included, and the faults of their syntax.
struct OptionList {
  std::vector<GivenOption> options;
  std::vector<std::string> faults;
};

/// Parses the command line, without the program's name.
OptionList parse_arguments(const std::vector<std::string>& arguments);
/// Parses decoded text in the syntax of an options file.
OptionList parse_option_text(std::string_view text, const std::string& source);

/// A line that parse_option_text() reads back as this name and text.
std::string option_line(const std::string& name, const std::optional<std::string>& text);

/// The value in SI, with paths made absolute. Throws InputError with the reason alone.
OptionValues::Value parse_value(const OptionSpec& spec, const GivenOption& option);

/// Text that parses to the same value.
std::string value_text(const OptionValues::Value& value);

/// Such as "at least 0 and below 1"; empty if there are none.
std::string bounds_text(const Bounds& bounds);

}  // namespace smaphase
