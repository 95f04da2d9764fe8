#pragma once

#include <mpi.h>

#include <filesystem>

#include "smaphase/discretization/field.hpp"
#include "smaphase/discretization/problem.hpp"

namespace smaphase {

/// Collective. Replaces those of `fields` that `source` has, and returns the source's grid. The source is a
/// checkpoint, a field file (its last frame), or any HDF5 file with arrays named like the fields in its root
/// group. The first two may be on another grid, which is taken to fill the same box unless the file says
/// where its nodes are. Values in void cells are not checked. Throws InputError.
Box read_initial_fields(MPI_Comm comm, const std::filesystem::path& source, const Box& box,
                        const Field& solid, Fields& fields);

/// On this rank alone. The resolved options in a checkpoint or a field file; empty for any other file.
std::string options_in_result_file(const std::filesystem::path& path);

/// On this rank alone. The names of all the arrays that read_initial_fields() has to choose from.
std::vector<std::string> arrays_in_initial_fields(const std::filesystem::path& source);

}  // namespace smaphase
