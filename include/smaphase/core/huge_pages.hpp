#pragma once

#include <cstddef>
#include <vector>

namespace smaphase {

/// Has an effect only on memory that is not yet written.
void prefer_huge_pages(void* first, std::size_t bytes);

/// A vector for a large array, which then takes far fewer page faults and misses of the TLB.
template <class T>
std::vector<T> on_huge_pages(std::size_t count, const T& value = {}) {
  std::vector<T> values;
  values.reserve(count);
  prefer_huge_pages(values.data(), count * sizeof(T));
  values.assign(count, value);
  return values;
}

}  // namespace smaphase
