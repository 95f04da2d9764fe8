#include "smaphase/core/options.hpp"

#include <sstream>
#include <stdexcept>

namespace smaphase {
namespace {

OptionValues::Value parse_default(const OptionSpec& spec) {
  if (spec.kind == OptionKind::flag) return spec.default_text == "true";
  OptionValues::Words words;
  std::istringstream list(spec.default_text);
  for (std::string word; std::getline(list, word, ',');) words.push_back(word);
  if (spec.kind == OptionKind::word || spec.kind == OptionKind::words || spec.kind == OptionKind::path ||
      spec.kind == OptionKind::paths)
    return words;
  OptionValues::Numbers numbers;
  for (const auto& word : words) numbers.push_back(std::stod(word));
  return numbers;
}

}  // namespace

OptionValues::OptionValues(const std::vector<OptionSpec>& specs) {
  for (const auto& spec : specs)
    if (!spec.default_text.empty()) set(spec.name, parse_default(spec));
}

const OptionValues::Value& OptionValues::at(const std::string& name) const {
  const auto found = values_.find(name);
  if (found == values_.end()) throw std::logic_error("option -" + name + " has no value");
  return found->second;
}

}  // namespace smaphase
