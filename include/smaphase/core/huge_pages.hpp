#pragma once

#include <cstddef>
#include <vector>

namespace smaphase {

/// Asks the kernel for transparent huge pages. It affects only memory that is not yet written.
void prefer_huge_pages(void* first, std::size_t bytes);

/// A vector on huge pages, which spare a large array most page faults and TLB misses.
template <class T>
std::vector<T> on_huge_pages(std::size_t count, const T& value = {}) {
  std::vector<T> values;
  values.reserve(count);
  prefer_huge_pages(values.data(), count * sizeof(T));
  values.assign(count, value);
  return values;
}

}  // namespace smaphase
