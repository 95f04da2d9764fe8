#pragma once

namespace smaphase {

/// The whole program, from MPI_Init to MPI_Finalize. Returns an ExitStatus.
int run_program(int argc, char** argv);

}  // namespace smaphase
