#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

namespace smaphase {

/// Union-find on the numbers from 0. Each set is named by its lowest member.
class DisjointSets {
 public:
  explicit DisjointSets(std::size_t count) : parents_(count) {
    std::iota(parents_.begin(), parents_.end(), 0);
  }

  std::size_t set_of(std::size_t member) {
    while (parents_[member] != member) member = parents_[member] = parents_[parents_[member]];
    return member;
  }
  void join(std::size_t one, std::size_t other) {
    const std::size_t first = set_of(one);
    const std::size_t second = set_of(other);
    parents_[std::max(first, second)] = std::min(first, second);
  }
  /// The members of each set.
  std::vector<std::vector<std::size_t>> sets() {
    std::vector<std::vector<std::size_t>> all(parents_.size());
    for (std::size_t member = 0; member < all.size(); ++member) all[set_of(member)].push_back(member);
    std::erase_if(all, [](const auto& members) { return members.empty(); });
    return all;
  }

 private:
  std::vector<std::size_t> parents_;
};

}  // namespace smaphase
