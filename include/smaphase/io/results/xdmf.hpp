#pragma once

#include <span>
#include <string>

#include "smaphase/discretization/field.hpp"
#include "smaphase/io/results/tiling.hpp"

namespace smaphase {

/// The name of a frame's group under /frames.
std::string frame_name(std::size_t index);

/// On this rank alone. Adds the /mesh that the XDMF text of a plane run refers to; 3D needs none.
void write_mesh(hid_t file, const Box& box);

/// Collective; only the first rank needs the file. The same for a part, whose void takes next to no space:
/// the points are compressed, and the void's quadrilaterals all read as one point of the part.
void write_part_mesh(MPI_Comm comm, const std::filesystem::path& path, hid_t file, const Box& box,
                     const Tiling& tiling, const Field& solid);

/// Describes the frames of `data_file`, which lies beside the XDMF file. Only the shapes of `pattern` count.
std::string xdmf_text(const std::string& data_file, const Box& box, const Fields& pattern,
                      std::span<const double> times);

}  // namespace smaphase
