#pragma once

#include <numeric>
#include <vector>

#include "smaphase/petsc/collective.hpp"

namespace smaphase::petsc::detail {

/// Collective. The entries of all ranks, on each.
template <class Entry>
std::vector<Entry> gathered(MPI_Comm comm, const std::vector<Entry>& own) {
  std::vector<int> counts(size_of(comm));
  const auto count = static_cast<int>(own.size() * sizeof(Entry));
  MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, comm);
  std::vector<int> starts(counts.size());
  std::exclusive_scan(counts.begin(), counts.end(), starts.begin(), 0);
  std::vector<Entry> all((starts.back() + counts.back()) / sizeof(Entry));
  MPI_Allgatherv(own.data(), count, MPI_BYTE, all.data(), counts.data(), starts.data(), MPI_BYTE, comm);
  return all;
}

}  // namespace smaphase::petsc::detail
