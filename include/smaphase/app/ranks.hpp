#pragma once

#include <mpi.h>

#include <functional>

#include "smaphase/app/process.hpp"
#include "smaphase/discretization/grid/box.hpp"

// Work for fewer ranks than the program has.

namespace smaphase {

/// The most ranks, up to `ranks`, that form a block with no more along any axis than there are nodes.
int ranks_that_fit(const Box& box, int ranks);

/// Collective. Sleeps until every rank gets here. PETSc refuses some options on the first rank alone, such as
/// a monitor's file, and leaves the rest waiting; so after bad input, ranks that do not come are ended.
void await_all(MPI_Comm comm, ExitStatus status);

/// Collective. Runs `work` on the first `ranks` ranks, while the others sleep, and gives all its status.
ExitStatus on_first_ranks(MPI_Comm comm, int ranks, const std::function<ExitStatus(MPI_Comm)>& work);

}  // namespace smaphase
