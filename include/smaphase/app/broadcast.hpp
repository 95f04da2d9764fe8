#pragma once

#include <mpi.h>

#include <string>
#include <type_traits>
#include <vector>

namespace smaphase {

/// Collective. Rank 0's value.
template <class Plain>
requires std::is_trivially_copyable_v<Plain> Plain broadcast_value(MPI_Comm comm, Plain value) {
  MPI_Bcast(&value, sizeof value, MPI_BYTE, 0, comm);
  return value;
}

/// Collective. Copies rank 0's string or vector, which may hold strings or vectors, to every rank.
template <class Sequence>
void broadcast(MPI_Comm comm, Sequence& sequence) {
  using Element = typename Sequence::value_type;
  sequence.resize(broadcast_value(comm, sequence.size()));
  if constexpr (std::is_trivially_copyable_v<Element>)
    MPI_Bcast(sequence.data(), static_cast<int>(sequence.size() * sizeof(Element)), MPI_BYTE, 0, comm);
  else
    for (auto& element : sequence) broadcast(comm, element);
}

}  // namespace smaphase
