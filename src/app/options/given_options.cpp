// Gathers the options from the command line, the environment and files.

#include "smaphase/app/options/given_options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>

#include "smaphase/app/options/condition_options.hpp"
#include "smaphase/app/options/option_syntax.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/text_file.hpp"
#include "smaphase/io/units.hpp"
#include "smaphase/petsc/collective.hpp"
#include "smaphase/petsc/versions.hpp"

namespace smaphase {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t max_file_bytes = 1 << 20;
constexpr int max_files = 100;
/// PETSc 3.18 holds 512 options, and the solver adds some of its own.
constexpr std::size_t max_options = 400;

class Gatherer {
 public:
  GivenOptions given;

  void add(OptionList list, const std::string& folder) {
    given.faults.insert(given.faults.end(), list.faults.begin(), list.faults.end());
    std::vector<std::string> prefixes{""};
    for (auto& option : list.options) {
      option.folder = folder;
      if (option.name == "options_file") {
        include(option);
      } else if (option.name == "prefix_push" && option.text && prefixes.back().size() < 200) {
        prefixes.push_back(prefixes.back() + lower_case(*option.text));
      } else if (option.name == "prefix_pop" && prefixes.size() > 1) {
        prefixes.pop_back();
      } else {
        option.name.insert(0, prefixes.back());
        set(std::move(option));
      }
    }
  }

  /// Throws InputError if the file cannot be read.
  void add_file(const std::string& path, bool may_be_preset) {
    std::error_code error;
    if (std::any_of(open_.begin(), open_.end(),
                    [&](auto& open) { return fs::equivalent(open, path, error); }))
      throw InputError("the file includes itself");
    if (++files_ > max_files) throw InputError(fmt::format("more than {} options files", max_files));
    // Messages name a file below the working folder by its short path.
    const auto here = fs::current_path(error).string() + "/";
    const auto name = path.starts_with(here) ? path.substr(here.size()) : path;
    auto list = parse_option_text(decode_text(read_bytes(path, max_file_bytes), name), name);
    if (list.options.empty()) given.warnings.push_back(name + ": the file holds no options");
    if (may_be_preset) mark_preset(list.options);
    open_.push_back(path);
    add(std::move(list), fs::path(path).parent_path().string());
    open_.pop_back();
  }

 private:
  void include(const GivenOption& option) {
    if (files_ > max_files) return;
    try {
      if (option.text.value_or("").empty()) throw InputError("needs a file");
      add_file(option.absolute(*option.text), true);
    } catch (const InputError& error) {
      given.faults.push_back(option.quoted() + ": " + error.what());
    }
  }

  void set(GivenOption option) {
    const auto* earlier = given.find(option.name);
    if (earlier == nullptr && given.options.size() >= max_options)
      throw std::length_error(fmt::format("{}: more than {} options", option.quoted(), max_options));
    if (earlier != nullptr && earlier->source.empty() && !option.source.empty() &&
        earlier->text != option.text)
      given.warnings.push_back(fmt::format("{} is overridden by {}; put it after -options_file to keep it",
                                           earlier->quoted(), option.quoted()));
    given.set(std::move(option));
  }

  std::vector<std::string> open_;
  int files_ = 0;
};

GivenOptions gather(const std::vector<std::string>& arguments) {
  Gatherer gatherer;
  try {
    const auto here = fs::current_path().string();
    if (std::find(arguments.begin(), arguments.end(), "-skip_petscrc") == arguments.end()) {
      const char* home = std::getenv("HOME");
      for (const auto& file :
           {(home != nullptr ? home : here) + "/.petscrc", here + "/.petscrc", here + "/petscrc"})
        if (!why_unreadable(file)) gatherer.add_file(file, false);
    }
    if (const char* text = std::getenv("PETSC_OPTIONS"))
      gatherer.add(parse_option_text(text, "PETSC_OPTIONS"), here);
    if (std::getenv("PETSC_OPTIONS_YAML") != nullptr)
      gatherer.given.warnings.emplace_back("PETSC_OPTIONS_YAML is not read; use PETSC_OPTIONS");
    gatherer.add(parse_arguments(arguments), here);
  } catch (const std::exception& error) {
    gatherer.given.faults.emplace_back(error.what());
  }
  return gatherer.given;
}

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

bool is_of_solver(const GivenOption& option) {
  return option.name != "ts_max_time" && (is_of_linear_solver(option.name) ||
                                          option.name.starts_with("ts_") || option.name.starts_with("snes_"));
}

}  // namespace

GivenOptions read_given_options(MPI_Comm comm, int argc, const char* const* argv) {
  GivenOptions given;
  if (petsc::rank_of(comm) == 0) given = gather({argv + std::min(argc, 1), argv + argc});
  given.faults = petsc::broadcast(comm, given.faults);
  given.warnings = petsc::broadcast(comm, given.warnings);
  given.options.resize(petsc::broadcast(comm, given.options.size()));
  for (auto& option : given.options) {
    std::vector<std::string> parts{option.name, option.source, option.folder, std::to_string(option.line)};
    if (option.text) parts.push_back(*option.text);
    parts = petsc::broadcast(comm, parts);
    option = {.name = parts[0],
              .source = parts[1],
              .line = std::stoi(parts[3]),
              .folder = parts[2],
              .is_of_preset = petsc::broadcast(comm, option.is_of_preset)};
    if (parts.size() > 4) option.text = parts[4];
  }
  return given;
}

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

bool is_of_linear_solver(const std::string& name) {
  return is_among(name.substr(0, name.find('_')), "ksp pc fieldsplit mat mg sub redundant telescope solver");
}

void mark_preset(std::vector<GivenOption>& options) {
  const auto is_own = [](const GivenOption& option) {
    return is_of_solver(option) || is_among(option.name, "options_file prefix_push prefix_pop");
  };
  const auto chooses = [](const GivenOption& option) {
    return is_among(option.name, "ts_type snes_type ksp_type") || option.name.ends_with("pc_type");
  };
  const bool is_preset = std::all_of(options.begin(), options.end(), is_own) &&
                         std::any_of(options.begin(), options.end(), chooses);
  for (auto& option : options) option.is_of_preset = is_preset;
}

std::string preset_record(const GivenOptions& options) {
  std::string record(preset_mark);
  for (const auto& option : options.options)
    if (option.is_of_preset) record.append(" ").append(option.name);
  return record + "\n";
}

void recall_preset(std::string_view text, GivenOptions& saved) {
  const auto names = text.substr(0, text.find('\n'));
  for (auto& option : saved.options) option.is_of_preset = is_among(option.name, names);
}

std::string drop_superseded_solver(GivenOptions& saved, const GivenOptions& given) {
  const bool has_preset = std::any_of(given.options.begin(), given.options.end(),
                                      [](const GivenOption& option) { return option.is_of_preset; });
  const auto* new_pc = given.find("pc_type");
  const auto* old_pc = saved.find("pc_type");
  const bool changes_pc = new_pc != nullptr && old_pc != nullptr && new_pc->text != old_pc->text;
  std::string dropped;
  std::erase_if(saved.options, [&](const GivenOption& option) {
    // -ksp_type preonly suits only a direct factorisation, so it goes when the preconditioner changes.
    const bool goes = (has_preset && option.is_of_preset) ||
                      (changes_pc && option.name == "ksp_type" && option.text == "preonly");
    if (goes && !given.has(option.name)) dropped.append(" -").append(option.name);
    return goes;
  });
  return dropped.empty() ? "" : "The new solver options replace the saved" + dropped;
}

}  // namespace smaphase
