#pragma once

#include <algorithm>
#include <functional>

namespace smaphase::detail {

/// The largest value less the smallest, of numbers or of one `member` of rows. There must be at least one.
template <class Items, class Member = std::identity>
double range_of(const Items& items, Member member = {}) {
  const auto [lowest, highest] = std::minmax_element(
      items.begin(), items.end(),
      [&](const auto& a, const auto& b) { return std::invoke(member, a) < std::invoke(member, b); });
  return std::invoke(member, *highest) - std::invoke(member, *lowest);
}

/// The largest absolute value.
template <class Values>
double largest_size_of(const Values& values) {
  const auto [lowest, highest] = std::ranges::minmax(values);
  return std::max(-lowest, highest);
}

}  // namespace smaphase::detail
