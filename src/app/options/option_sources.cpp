// Gathers the options from the command line, the environment and files.

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>

#include "smaphase/app/options/given_options.hpp"
#include "smaphase/app/options/option_syntax.hpp"
#include "smaphase/app/options/presets.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/text_file.hpp"
#include "smaphase/petsc/collective.hpp"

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

}  // namespace smaphase
