#include "smaphase/app/ranks.hpp"

#include <algorithm>
#include <chrono>
#include <limits>
#include <thread>

#include "smaphase/petsc/collective.hpp"

namespace smaphase {

void await_all(MPI_Comm comm, ExitStatus status) {
  const double patience = status == ExitStatus::bad_input ? 5 : std::numeric_limits<double>::infinity();
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(comm, &request);
  const double deadline = seconds_since_start() + patience;
  int done = 0;
  while (MPI_Test(&request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && done == 0 &&
         seconds_since_start() < deadline)
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  if (done == 0) MPI_Abort(MPI_COMM_WORLD, static_cast<int>(status));
}

int ranks_that_fit(const Box& box, int ranks) {
  const Index nodes = box.all_nodes().end;
  int most = 1;
  for (int x = 1; x <= std::min(nodes[0], ranks); ++x)
    for (int y = 1; y <= std::min(nodes[1], ranks / x); ++y)
      most = std::max(most, x * y * std::min(nodes[2], ranks / (x * y)));
  return most;
}

ExitStatus on_first_ranks(MPI_Comm comm, int ranks, const std::function<ExitStatus(MPI_Comm)>& work) {
  const bool works = petsc::rank_of(comm) < ranks;
  MPI_Comm first = MPI_COMM_NULL;
  MPI_Comm_split(comm, works ? 0 : 1, 0, &first);
  const auto status = works ? work(first) : ExitStatus::finished;
  await_all(comm, status);
  MPI_Comm_free(&first);
  return petsc::broadcast(comm, status);
}

}  // namespace smaphase
