#pragma once

#include "smaphase/app/run/restart.hpp"

namespace smaphase::detail {

/// Collective. Does -setup_only: puts the problem on its grid, and writes what a report needs to draw it.
/// `restart` may be null. Throws InputError before it has written anything.
void set_up_only(MPI_Comm comm, const Settings& settings, const Restart* restart);

}  // namespace smaphase::detail
