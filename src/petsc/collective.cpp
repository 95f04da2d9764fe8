#include "smaphase/petsc/collective.hpp"

#include <petscsys.h>

#include <algorithm>
#include <array>
#include <string>

#include "smaphase/core/errors.hpp"

// PETSc's wrappers of the MPI calls count these reductions in -log_view.

namespace smaphase::petsc {

int rank_of(MPI_Comm comm) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  return rank;
}

int size_of(MPI_Comm comm) {
  int size = 0;
  MPI_Comm_size(comm, &size);
  return size;
}

void reduce(MPI_Comm comm, std::span<double> values, MPI_Op operation) {
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, operation, comm);
}

void reduce_each(MPI_Comm comm, std::initializer_list<double*> values, MPI_Op operation) {
  std::vector<double> together;
  together.reserve(values.size());
  for (const double* value : values) together.push_back(*value);
  reduce(comm, together, operation);
  auto result = together.begin();
  for (double* value : values) *value = *result++;
}

double reduced(MPI_Comm comm, double value, MPI_Op operation) {
  reduce(comm, {&value, 1}, operation);
  return value;
}

void broadcast_bytes(MPI_Comm comm, void* data, std::size_t bytes) {
  constexpr std::size_t at_once = std::size_t{1} << 30;
  for (std::size_t done = 0; done < bytes; done += at_once)
    MPI_Bcast(static_cast<char*>(data) + done, static_cast<int>(std::min(at_once, bytes - done)), MPI_BYTE, 0,
              comm);
}

void fail_together(MPI_Comm comm, const std::function<void()>& work) {
  std::string message;
  bool is_input = false;
  int first_failed = size_of(comm);
  try {
    work();
  } catch (const std::exception& error) {
    message = message_of(error);
    is_input = dynamic_cast<const InputError*>(&error) != nullptr;
    first_failed = rank_of(comm);
  }
  MPI_Allreduce(MPI_IN_PLACE, &first_failed, 1, MPI_INT, MPI_MIN, comm);
  if (first_failed == size_of(comm)) return;

  std::array<int, 2> header{static_cast<int>(message.size()), is_input ? 1 : 0};
  MPI_Bcast(header.data(), 2, MPI_INT, first_failed, comm);
  message.resize(header[0]);
  MPI_Bcast(message.data(), header[0], MPI_CHAR, first_failed, comm);
  if (header[1] != 0) throw InputError(message);
  throw CollectiveError(message);
}

}  // namespace smaphase::petsc
