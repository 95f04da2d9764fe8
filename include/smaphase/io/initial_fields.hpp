#pragma once

#include <mpi.h>

#include <filesystem>

#include "smaphase/discretization/field.hpp"
#include "smaphase/discretization/problem.hpp"

namespace smaphase {

/// Collective. Replaces those of `fields` that `source` has. It is a checkpoint, a field
/// file (its last frame), or any HDF5 file with arrays named like the fields in its root group. Values in
/// void cells are not checked. Throws InputError.
void read_initial_fields(MPI_Comm comm, const std::filesystem::path& source, const Box& box,
                         const Field& solid, Fields& fields);

}  // namespace smaphase
