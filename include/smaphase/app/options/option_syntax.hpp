#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "smaphase/app/options/given_options.hpp"

namespace smaphase {

/// Options in the order written, repeats included, and the faults of their syntax.
struct OptionList {
  std::vector<GivenOption> options;
  std::vector<std::string> faults;
};

/// Of the words after the program's name.
OptionList parse_arguments(const std::vector<std::string>& arguments);
/// Of decoded text in the syntax of an options file.
OptionList parse_option_text(std::string_view text, const std::string& source);

/// A line that parse_option_text() reads back as this name and text.
std::string option_line(const std::string& name, const std::optional<std::string>& text);

}  // namespace smaphase
