#include "smaphase/petsc/detail/viewer_search.hpp"

#include <algorithm>
#include <array>

#include "smaphase/petsc/database.hpp"
#include "smaphase/petsc/detail/versions.hpp"
#include "smaphase/petsc/handle.hpp"

namespace smaphase::petsc::detail {

bool may_want_viewers() {
  return std::ranges::any_of(all_options(), [](const auto& option) {
    return std::ranges::any_of(
        std::array{"snes_", "ksp_", "pc_", "mat_", "vec_", "view"},
        [&](const char* part) { return option.first.find(part) != std::string::npos; });
  });
}

ViewerSearch::ViewerSearch(bool wanted) { check(push_viewers_off(wanted ? PETSC_FALSE : PETSC_TRUE)); }
ViewerSearch::~ViewerSearch() { static_cast<void>(pop_viewers_off()); }

}  // namespace smaphase::petsc::detail
