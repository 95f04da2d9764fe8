#pragma once

#include <mpi.h>

#include <cstdint>
#include <functional>
#include <span>

namespace smaphase::petsc {

int rank_of(MPI_Comm comm);
int size_of(MPI_Comm comm);

/// Collective. Replaces each value by its reduction over the ranks.
void reduce(MPI_Comm comm, std::span<double> values, MPI_Op operation = MPI_SUM);
double reduced(MPI_Comm comm, double value, MPI_Op operation = MPI_SUM);

/// Collective. The first rank's string or vector.
template <class Sequence>
Sequence broadcast(MPI_Comm comm, Sequence values) {
  std::uint64_t size = values.size();
  MPI_Bcast(&size, 1, MPI_UINT64_T, 0, comm);
  values.resize(size);
  MPI_Bcast(values.data(), static_cast<int>(size * sizeof(values[0])), MPI_BYTE, 0, comm);
  return values;
}

/// Collective. Runs work that needs no communication. If it throws on any rank, every rank throws the
/// lowest such rank's message, as an InputError if it was one and as a CollectiveError otherwise.
void fail_together(MPI_Comm comm, const std::function<void()>& work);

}  // namespace smaphase::petsc
