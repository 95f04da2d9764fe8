#include "smaphase/discretization/detail/condition.hpp"

#include <algorithm>
#include <stdexcept>

namespace smaphase::detail {

const ConditionKind& condition_kind(std::string_view name) {
  const auto* found = std::ranges::find(condition_kinds, name, &ConditionKind::name);
  if (found == condition_kinds.end()) throw std::out_of_range("no condition named " + std::string(name));
  return *found;
}

}  // namespace smaphase::detail
