#pragma once

#include <mpi.h>

#include <filesystem>

#include "smaphase/discretization/field.hpp"
#include "smaphase/discretization/problem.hpp"

namespace smaphase::detail {

/// Collective. Writes each field of zeros and ones as bytes, to /regions/NAME. Replaces the file in one step.
void write_regions(MPI_Comm comm, const std::filesystem::path& path, const Box& box, Fields regions);

}  // namespace smaphase::detail
