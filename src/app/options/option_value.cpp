#include "smaphase/app/options/option_value.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/text_file.hpp"
#include "smaphase/io/units.hpp"

namespace smaphase {
namespace {

using enum OptionKind;

bool parse_flag(const std::optional<std::string>& text) {
  const auto answer = lower_case(text.value_or("true"));
  if (is_among(answer, "true yes on 1")) return true;
  if (is_among(answer, "false no off 0")) return false;
  throw InputError("takes no value, or true or false");
}

double parse_number(const OptionSpec& spec, const std::string& text) {
  const bool is_count = spec.kind == integer || spec.kind == integers;
  if (is_count && text.find_first_not_of("0123456789+-.eE") != std::string::npos)
    throw InputError(spec.kind == integer ? "not a whole number" : "expected whole numbers between commas");
  const double value = parse_quantity(text, spec.unit, spec.is_difference);
  if (is_count && value != std::floor(value)) throw InputError("not a whole number");
  const auto& bounds = spec.bounds;
  if (!bounds.contains(value)) {
    const bool may_be_percent = !is_count && spec.unit.empty() && value > 1 && value / 100 < bounds.upper;
    throw InputError(fmt::format("must be {}{}{}{}", bounds_text(bounds), spec.unit.empty() ? "" : " ",
                                 spec.unit, may_be_percent ? "; a percentage needs its % sign" : ""));
  }
  return value;
}

std::string parse_word(const OptionSpec& spec, const std::string& text) {
  if (spec.choices.empty()) return text;
  for (const auto& choice : spec.choices)
    if (lower_case(choice) == lower_case(text)) return choice;
  throw InputError(fmt::format("must be one of {}", fmt::join(spec.choices, ", ")));
}

/// A comma is part of a file's name where only that makes the file exist.
OptionValues::Words parse_paths(const GivenOption& option, const std::string& text) {
  constexpr int most_commas = 8;
  OptionValues::Words found;
  for (std::size_t start = 0; start < text.size();) {
    const auto up_to = [&](std::size_t end) {
      return option.absolute(trimmed(text.substr(start, end - start)));
    };
    const auto first = std::min(text.find(',', start), text.size());
    if (trimmed(text.substr(start, first - start)).empty()) throw InputError("the list has an empty entry");
    auto end = first;
    for (int comma = 0; comma < most_commas && end < text.size() && why_unreadable(up_to(end)); ++comma)
      end = std::min(text.find(',', end + 1), text.size());
    if (why_unreadable(up_to(end))) end = first;
    found.push_back(up_to(end));
    start = end + 1;
  }
  return found;
}

}  // namespace

OptionValues::Value parse_value(const OptionSpec& spec, const GivenOption& option) {
  if (spec.kind == flag) return parse_flag(option.text);
  const auto text = option.text.value_or("");
  if (trimmed(text).empty()) {
    if (spec.choices.empty()) throw InputError("needs a value");
    throw InputError(fmt::format("needs a value: {}", fmt::join(spec.choices, ", ")));
  }
  if (spec.kind == path) return OptionValues::Words{option.absolute(text)};
  if (spec.kind == paths) return parse_paths(option, text);

  const bool is_list = spec.kind == integers || spec.kind == numbers || spec.kind == words;
  auto items = is_list ? split(text, ',') : OptionValues::Words{std::string(trimmed(text))};
  if (std::find(items.begin(), items.end(), "") != items.end())
    throw InputError("the list has an empty entry");
  if (spec.kind == word || spec.kind == words) {
    for (auto& item : items) item = parse_word(spec, item);
    return items;
  }
  OptionValues::Numbers values;
  for (const auto& item : items) values.push_back(parse_number(spec, item));
  return values;
}

std::string value_text(const OptionValues::Value& value) {
  if (const auto* is_set = std::get_if<bool>(&value)) return *is_set ? "true" : "false";
  if (const auto* list = std::get_if<OptionValues::Words>(&value))
    return fmt::format("{}", fmt::join(*list, ","));
  return fmt::format("{}", fmt::join(std::get<OptionValues::Numbers>(value), ","));
}

std::string bounds_text(const Bounds& bounds) {
  std::vector<std::string> parts;
  if (std::isfinite(bounds.lower))
    parts.push_back(fmt::format("{} {}", bounds.excludes_lower ? "above" : "at least", bounds.lower));
  if (std::isfinite(bounds.upper))
    parts.push_back(fmt::format("{} {}", bounds.excludes_upper ? "below" : "at most", bounds.upper));
  return fmt::format("{}", fmt::join(parts, " and "));
}

}  // namespace smaphase
