#include "smaphase/petsc/database.hpp"

#include <algorithm>
#include <array>
#include <sstream>

#include "smaphase/petsc/handle.hpp"
#include "smaphase/petsc/versions.hpp"

namespace smaphase::petsc {

std::optional<std::string> option_text(const char* name) {
  check(PetscOptionsCreateDefault());  // settings and geometries can be made before PETSc starts
  const char* text = nullptr;
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsFindPair(nullptr, nullptr, name, &text, &given));
  if (given == PETSC_FALSE) return std::nullopt;
  return text != nullptr ? text : "";
}

std::optional<double> option_number(const char* name) {
  PetscReal value = 0;
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsGetReal(nullptr, nullptr, name, &value, &given));
  return given == PETSC_TRUE ? std::optional(value) : std::nullopt;
}

std::vector<std::pair<std::string, std::string>> all_options() {
  char* all = nullptr;
  check(PetscOptionsGetAll(nullptr, &all));
  std::istringstream words(all != nullptr ? all : "");
  check(PetscFree(all));
  std::vector<std::pair<std::string, std::string>> options;
  for (std::string word; words >> word;) {
    PetscBool is_name = PETSC_FALSE;
    check(PetscOptionsValidKey(word.c_str(), &is_name));
    if (is_name == PETSC_TRUE)
      options.emplace_back(word, "");
    else if (!options.empty())
      options.back().second += (options.back().second.empty() ? "" : " ") + word;
  }
  return options;
}

bool chooses(const char* name, std::initializer_list<std::string_view> other_than) {
  const auto text = option_text(name);
  return text && std::ranges::count(other_than, *text) == 0;
}

bool gives_only(std::string_view prefix, std::initializer_list<std::string_view> known) {
  return std::ranges::all_of(all_options(), [&](const auto& option) {
    const std::string& name = option.first;
    return !name.starts_with(prefix) || std::ranges::any_of(known, [&](std::string_view one) {
      return one == name || one == name + " " + option.second ||
             (one.ends_with('_') && name.starts_with(one));
    });
  });
}

bool may_want_viewers() {
  return std::ranges::any_of(all_options(), [](const auto& option) {
    return std::ranges::any_of(
        std::array{"snes_", "ksp_", "pc_", "mat_", "vec_", "view"},
        [&](const char* part) { return option.first.find(part) != std::string::npos; });
  });
}

ViewerSearch::ViewerSearch(bool wanted) { check(push_viewers_off(wanted ? PETSC_FALSE : PETSC_TRUE)); }
ViewerSearch::~ViewerSearch() { static_cast<void>(pop_viewers_off()); }

}  // namespace smaphase::petsc
