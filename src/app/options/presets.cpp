#include "smaphase/app/options/presets.hpp"

#include <algorithm>

#include "smaphase/core/text.hpp"

namespace smaphase {
namespace {

bool is_of_solver(const GivenOption& option) {
  return option.name != "ts_max_time" && (is_of_linear_solver(option.name) ||
                                          option.name.starts_with("ts_") || option.name.starts_with("snes_"));
}

}  // namespace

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
    // preonly suits an exact factor alone.
    const bool goes = (has_preset && option.is_of_preset) ||
                      (changes_pc && option.name == "ksp_type" && option.text == "preonly");
    if (goes && !given.has(option.name)) dropped.append(" -").append(option.name);
    return goes;
  });
  return dropped.empty() ? "" : "The new solver options replace the saved" + dropped;
}

}  // namespace smaphase
