#include "smaphase/app/options/option_syntax.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "smaphase/app/options/option_table.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/text_file.hpp"
#include "smaphase/io/units.hpp"

namespace smaphase {
namespace {

constexpr std::size_t max_name_length = 200;
constexpr std::size_t max_faults = 50;

struct Word {
  std::string text;
  bool is_quoted = false;
  std::string gap = " ";  ///< the blanks before it
};

/// A word as an option name; empty for a value such as -5 or -inf. Accepts a word processor's long dashes.
std::optional<std::string_view> as_name(const Word& word) {
  if (word.is_quoted) return std::nullopt;
  for (const std::string_view dash : {"--", "-", "–", "—"}) {
    if (!word.text.starts_with(dash)) continue;
    const auto name = std::string_view(word.text).substr(dash.size());
    if (name.empty() || !is_letter(name[0]) || is_among(lower_case(name), "inf infinity nan")) break;
    return name;
  }
  return std::nullopt;
}

/// Moves a quoted piece from the front of `rest` to `word`. A doubled quote stands for itself.
bool take_quoted(std::string_view& rest, Word& word) {
  using Marks = std::pair<std::string_view, std::string_view>;
  for (const auto& [open, close] : {Marks{"\"", "\""}, {"'", "'"}, {"“", "”"}, {"‘", "’"}}) {
    if (!rest.starts_with(open)) continue;
    rest.remove_prefix(open.size());
    word.is_quoted = true;
    while (true) {
      const auto end = rest.find(close);
      if (end == std::string_view::npos) throw InputError("a quotation mark is not closed");
      word.text += rest.substr(0, end);
      rest.remove_prefix(end + close.size());
      if (!rest.starts_with(close)) return true;
      word.text += close;
      rest.remove_prefix(close.size());
    }
  }
  return false;
}

std::vector<Word> words_of(std::string_view rest) {
  std::vector<Word> words;
  if (trimmed(rest).starts_with('%') || trimmed(rest).starts_with('!')) return words;
  while (true) {
    const auto start = rest.find_first_not_of(" \t");
    if (start == std::string_view::npos || rest[start] == '#') return words;
    Word word{.gap = std::string(rest.substr(0, start))};
    rest.remove_prefix(start);
    while (!rest.empty() && !is_blank(rest[0])) {
      if ((word.text.empty() || word.text.back() == ',') && take_quoted(rest, word)) continue;
      word.text += rest[0];
      rest.remove_prefix(1);
    }
    words.push_back(std::move(word));
  }
}

/// The value that several words make. Throws InputError if they do not make one.
std::string joined(const GivenOption& option, std::span<const Word> words) {
  const auto* spec = find_option(option.name);
  const bool is_list_of_files = spec != nullptr && spec->kind == OptionKind::paths;
  const bool is_path = is_list_of_files || (spec != nullptr && spec->kind == OptionKind::path);
  std::string text = words[0].text;
  for (const auto& word : words.subspan(1)) {
    if (text.ends_with(',') || word.text.starts_with(','))
      text += word.text;
    else if (is_list_of_files && (option.source.empty() || word.is_quoted))
      text += "," + word.text;  // as a shell expands *.csv
    else if (is_path && !option.source.empty())
      text += word.gap + word.text;
    else if (is_path)
      throw InputError(fmt::format("'{}' follows '{}'; put a path with spaces in quotes", excerpt(word.text),
                                   excerpt(text)));
    else if (text.empty() || !is_digit(text.back()) || word.text.empty() || is_digit(word.text[0]))
      throw InputError(fmt::format("'{}' follows the value '{}'; a list takes commas, and an option a dash",
                                   excerpt(word.text), excerpt(text)));
    else
      throw InputError(
          fmt::format("'{1}' follows the value '{0}'; if it is a unit, write {0}{1} with no space",
                      excerpt(text), excerpt(word.text)));
  }
  return text;
}

/// Fills in the option from its name and the words up to the next name. Throws InputError.
void parse_option(GivenOption& option, std::string_view name, std::span<const Word> words) {
  const auto equals = name.find('=');
  option.name = lower_case(name.substr(0, equals));
  if (option.name.size() > max_name_length) {
    option.name = excerpt(option.name);
    throw InputError("the name is too long");
  }
  if (equals != std::string_view::npos ||
      (!words.empty() && !words[0].is_quoted && words[0].text.starts_with('='))) {
    std::string value(equals == std::string_view::npos ? "" : name.substr(equals + 1));
    for (const auto& word : words) value += replaced(word.text, "=", "");
    throw InputError(
        fmt::format("a space, not '=', goes before the value: -{} {}", excerpt(option.name), excerpt(value)));
  }
  if (!std::all_of(name.begin(), name.end(),
                   [](char c) { return is_letter(c) || is_digit(c) || c == '_' || c == '-'; }))
    throw InputError("a name has only letters, digits and underscores, and a space follows it");
  if (option.name == "h") option.name = "help";
  if (words.empty()) return;
  auto text = joined(option, words);
  if (std::any_of(text.begin(), text.end(), is_control))
    throw InputError("the value has a control character");
  option.text = std::move(text);
}

void parse_words(std::span<const Word> words, const GivenOption& place, OptionList& list) {
  const auto is_name = [](const Word& word) { return as_name(word).has_value(); };
  while (!words.empty() && list.faults.size() < max_faults) {
    const auto count = std::find_if(words.begin() + 1, words.end(), is_name) - words.begin();
    if (const auto name = as_name(words[0])) {
      GivenOption option = place;
      try {
        parse_option(option, *name, words.subspan(1, count - 1));
        list.options.push_back(std::move(option));
      } catch (const InputError& error) {
        list.faults.push_back(option.quoted() + ": " + error.what());
      }
    } else if (place.source.empty()) {
      list.faults.push_back(fmt::format(
          "'{}' is not an option; options begin with a dash, and a file of them follows -options_file",
          excerpt(words[0].text)));
    } else {
      list.faults.push_back(
          fmt::format("{}: '{}' is not an option; options begin with a dash, comments with #", place.origin(),
                      excerpt(words[0].text)));
    }
    words = words.subspan(count);
  }
}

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

/// Splits a list of paths at commas, except where only keeping the comma gives a readable file.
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

OptionList parse_arguments(const std::vector<std::string>& arguments) {
  std::vector<Word> words;
  words.reserve(arguments.size());
  for (const auto& argument : arguments) words.push_back({argument});
  // A script saved with Windows line ends leaves one on its last word.
  if (!words.empty() && words.back().text.ends_with('\r')) words.back().text.pop_back();
  OptionList list;
  parse_words(words, {}, list);
  return list;
}

OptionList parse_option_text(std::string_view text, const std::string& source) {
  OptionList list;
  GivenOption place{.source = source};
  for (const auto& line : split(text, '\n')) {
    ++place.line;
    if (list.faults.size() >= max_faults) break;
    try {
      parse_words(words_of(line), place, list);
    } catch (const InputError& error) {
      list.faults.push_back(place.origin() + ": " + error.what());
    }
  }
  return list;
}

std::string option_line(const std::string& name, const std::optional<std::string>& text) {
  if (!text) return "-" + name + "\n";
  const bool is_plain =
      !text->empty() && !as_name({*text}) && std::none_of(text->begin(), text->end(), [](signed char c) {
        return c <= ' ' || c == '"' || c == '\'' || c == '#' || c == '=';
      });
  return fmt::format("-{} {}\n", name, is_plain ? *text : '"' + replaced(*text, "\"", "\"\"") + '"');
}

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
