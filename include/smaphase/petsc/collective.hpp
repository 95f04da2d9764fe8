#pragma once

#include <mpi.h>

#include <functional>
#include <initializer_list>
#include <numeric>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

namespace smaphase::petsc {

int rank_of(MPI_Comm comm);
int size_of(MPI_Comm comm);

/// Collective. Replaces each value by its reduction over the ranks.
void reduce(MPI_Comm comm, std::span<double> values, MPI_Op operation = MPI_SUM);
/// The same for separate variables, in one message.
void reduce_each(MPI_Comm comm, std::initializer_list<double*> values, MPI_Op operation = MPI_SUM);
double reduced(MPI_Comm comm, double value, MPI_Op operation = MPI_SUM);

/// Collective. Broadcasts from rank 0, in chunks, so that `bytes` may exceed the range of an `int`.
void broadcast_bytes(MPI_Comm comm, void* data, std::size_t bytes);

/// Collective. Returns rank 0's value: a trivially copyable one, or a string or vector, possibly nested.
template <class Value>
Value broadcast(MPI_Comm comm, Value value) {
  if constexpr (std::is_trivially_copyable_v<Value>) {
    MPI_Bcast(&value, sizeof value, MPI_BYTE, 0, comm);
  } else {
    using Element = typename Value::value_type;
    value.resize(broadcast(comm, value.size()));
    if constexpr (std::is_trivially_copyable_v<Element>)
      broadcast_bytes(comm, value.data(), value.size() * sizeof(Element));
    else
      for (auto& element : value) element = broadcast(comm, std::move(element));
  }
  return value;
}

/// Collective. Runs work that needs no communication. If it throws on any rank, every rank throws the
/// lowest such rank's message, as an InputError if it was one and as a CollectiveError otherwise.
void fail_together(MPI_Comm comm, const std::function<void()>& work);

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

}  // namespace smaphase::petsc
