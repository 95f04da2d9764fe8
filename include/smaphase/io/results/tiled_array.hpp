#pragma once

#include "smaphase/io/hdf5.hpp"
#include "smaphase/io/results/tiling.hpp"

// A part's arrays have the extents of the whole box, but are chunked, and only the chunks with material take
// space. The first rank writes them all: parallel HDF5 would allocate every chunk.

namespace smaphase {

/// On this rank alone. Reads as the field's fill, and stores no tile yet.
hdf5::Id create_tiled_array(hid_t parent, const Box& box, const Tiling& tiling, const Field& field,
                            hid_t type = H5T_NATIVE_DOUBLE);

/// On this rank alone. Gives every tile its place in the file, so that writing it later changes nothing else.
void allocate_tiles(hid_t dataset, const Box& box, const Tiling& tiling, const Field& field);

/// Collective. Only the first rank needs `parent`, and only there is a failure thrown. It shows each tile to
/// `observe`, if that is set.
void write_tiles(MPI_Comm comm, hid_t parent, const std::string& path, const Box& box, const Tiling& tiling,
                 const Field& field, const TileVisitor& observe = {});

/// What the array reads where it stores no tile.
double fill_of(hid_t dataset);

}  // namespace smaphase
