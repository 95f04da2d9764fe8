#include "smaphase/app/options/given_options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>

#include "smaphase/app/options/condition_options.hpp"
#include "smaphase/app/options/option_syntax.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/units.hpp"
#include "smaphase/petsc/versions.hpp"

namespace smaphase {
namespace {

void drop_reached_end_time(GivenOptions& saved, double time) {
  const auto* end = saved.find("ts_max_time");
  if (end != nullptr && end->text && parse_quantity(*end->text, "s") <= time * (1 + 1e-9))
    saved.erase("ts_max_time");
}

/// Whether a condition will name a column, and so needs a table even beside a triangle.
bool names_a_column(const GivenOptions& saved, const GivenOptions& given) {
  const GivenOptions merged = overridden(saved, given);
  return std::ranges::any_of(conditions_among(merged), [&](const auto& condition) {
    return source_of(condition, merged) == Source::column;
  });
}

/// Drops the saved description of the load where the new options describe it another way.
void drop_superseded_load(GivenOptions& saved, const GivenOptions& given) {
  const bool had_both = saved.has("load_table") && saved.has("load_peak");
  const auto* control = given.find("load_control");
  const auto* old_control = saved.find("load_control");
  const auto old_name = old_control != nullptr ? old_control->text.value_or("") : "stress";
  if (control != nullptr && lower_case(control->text.value_or("")) != old_name) {
    saved.erase("load_rate");
    saved.erase("load_peak");
    saved.erase("load_start");
  }
  if (given.has("load_table")) {
    if (!saved.has("load_table"))
      for (const auto* name : {"load_control", "load_peak"}) saved.erase(name);
    // These chose a part of the saved table, and would cut a new one short.
    for (const auto* part : {"load_table_sheet", "load_table_rows", "load_table_time", "load_table_cycles"})
      saved.erase(part);
    // The run's clock goes on, so a new table must not be moved to start at 0.
    if (!saved.has("load_table_start"))
      saved.set({.name = "load_table_start", .text = "0", .source = std::string(saved_source)});
  } else if (given.has("load_peak") && !had_both && !names_a_column(saved, given)) {
    saved.erase("load_table");
  }
}

}  // namespace

std::string GivenOption::origin() const {
  const bool is_file = line > 0 && source != saved_source && source != "PETSC_OPTIONS";
  return is_file ? fmt::format("{}:{}", source, line) : source;
}

std::string GivenOption::quoted() const {
  return fmt::format("{}{}-{}{}{}", origin(), source.empty() ? "" : ": ", excerpt(name), text ? " " : "",
                     excerpt(text.value_or(""), 200));
}

std::string GivenOption::absolute(std::string_view path) const {
  const char* home = std::getenv("HOME");
  if (path.starts_with("~/") && home != nullptr) return home + std::string(path.substr(1));
  std::error_code error;
  const auto whole = std::filesystem::absolute(std::filesystem::path(folder) / path, error);
  // ".." is left to the file system, which alone knows where it leads after a symbolic link.
  std::filesystem::path tidy;
  for (const auto& part : whole)
    if (part != "." && !part.empty()) tidy /= part;
  return tidy.string();
}

const GivenOption* GivenOptions::find(std::string_view name) const {
  const auto found =
      std::find_if(options.begin(), options.end(), [&](auto& one) { return one.name == name; });
  return found == options.end() ? nullptr : &*found;
}

void GivenOptions::set(GivenOption option) {
  erase(option.name);
  erase(petsc::other_name_of(option.name));
  options.push_back(std::move(option));
}

void GivenOptions::erase(std::string_view name) {
  if (const auto* found = find(name)) options.erase(options.begin() + (found - options.data()));
}

std::optional<std::string> GivenOptions::path(std::string_view name) const {
  const auto* option = find(name);
  if (option == nullptr || !option->text || option->text->empty()) return std::nullopt;
  return option->absolute(*option->text);
}

std::string GivenOptions::serialised() const {
  std::string text;
  for (const auto& option : options) text += option_line(option.name, option.text);
  return text;
}

GivenOptions saved_options(std::string_view serialised) {
  auto list = parse_option_text(serialised, std::string(saved_source));
  GivenOptions saved{.faults = std::move(list.faults)};
  for (auto& option : list.options) saved.set(std::move(option));
  return saved;
}

GivenOptions merged_over(const GivenOptions& saved, const GivenOptions& given, double time) {
  GivenOptions merged = saved;
  drop_reached_end_time(merged, time);
  drop_superseded_conditions(merged, given);
  drop_superseded_load(merged, given);
  for (const auto& option : given.options) merged.set(option);
  merged.faults.insert(merged.faults.end(), given.faults.begin(), given.faults.end());
  merged.warnings = given.warnings;
  return merged;
}

}  // namespace smaphase
