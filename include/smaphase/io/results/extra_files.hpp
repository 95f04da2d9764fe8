#pragma once

#include <mpi.h>

#include <filesystem>
#include <string>
#include <vector>

#include "smaphase/discretization/field.hpp"
#include "smaphase/discretization/problem.hpp"
#include "smaphase/io/hdf5.hpp"

namespace smaphase {

/// The results of a stability or vibration analysis.
struct ModeShapes {
  std::string quantity;  ///< the name of the array of `values`
  std::string unit;
  hdf5::Extents extents;
  std::vector<double> values = {};
  std::vector<Fields> shapes = {};
  std::string analysis = {};  ///< as -analysis names it
  double state_time = 0;
};

/// Collective. A field file with the mode's number for the time, so that viewers step through the modes.
/// There must be at least one. `options` are the resolved ones.
void write_modes(MPI_Comm comm, const std::filesystem::path& path, const Box& box, const Field& solid,
                 const std::string& options, ModeShapes modes);

/// Collective. Writes each field of zeros and ones as bytes, to /regions/NAME. Replaces the file in one step.
void write_regions(MPI_Comm comm, const std::filesystem::path& path, const Box& box, Fields regions);

}  // namespace smaphase
