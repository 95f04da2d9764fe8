#pragma once

#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace smaphase::petsc {

// PETSc's options database. Names have their leading dash.

/// Empty text for an option given without a value.
std::optional<std::string> option_text(const char* name);
std::optional<double> option_number(const char* name);

/// The name and the text of each option, which this does not mark as used.
std::vector<std::pair<std::string, std::string>> all_options();

/// Whether an option is given with a value that is none of `other_than`.
bool chooses(const char* name, std::initializer_list<std::string_view> other_than = {});

/// Whether each option that starts with `prefix` is one of `known`, which are names, names with their values,
/// or prefixes that end in an underscore.
bool gives_only(std::string_view prefix, std::initializer_list<std::string_view> known);

/// Whether an option may ask for a viewer within a time step.
bool may_want_viewers();

/// Turns off PETSc's search of the options for viewers while it lives, unless they are `wanted`. PETSc looks
/// for some 20 in each Newton iteration, which is a noticeable cost on a small grid.
class ViewerSearch {
 public:
  explicit ViewerSearch(bool wanted);
  ViewerSearch(const ViewerSearch&) = delete;
  ViewerSearch& operator=(const ViewerSearch&) = delete;
  ~ViewerSearch();
};

}  // namespace smaphase::petsc
