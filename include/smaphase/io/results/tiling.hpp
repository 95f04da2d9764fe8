#pragma once

#include <mpi.h>

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "smaphase/discretization/field.hpp"
#include "smaphase/discretization/problem.hpp"
#include "smaphase/io/hdf5.hpp"

// A part's arrays have the extents of the whole box, but are chunked, and only the chunks with material take
// space. The first rank writes them all: parallel HDF5 would allocate every chunk.

namespace smaphase {

/// Those tiles of an array that a file stores. All have one shape, so the last may reach past the array.
struct Tiling {
  IndexBox all;
  Index shape{1, 1, 1};
  std::vector<std::ptrdiff_t> firsts;  ///< the offset in `all` of each tile's first index, ascending

  std::size_t tile_size() const { return IndexBox{{}, shape}.size(); }
  IndexBox tile(std::size_t number) const;
  std::vector<IndexBox> tiles() const;
};

/// The tiles in which a part has material.
struct Tilings {
  Tiling cells;
  Tiling nodes;

  const Tiling& of(const Field& field) const { return field.centering == Centering::node ? nodes : cells; }
};

/// On this rank alone. The tiles of that shape in which the field has values.
Tiling tiles_touched(const IndexBox& all, const Index& shape, const Field& field);

/// Collective. Gives every rank the first rank's tiling.
Tiling broadcast(MPI_Comm comm, Tiling tiling);

/// Collective. Whether any rank has a listed field.
bool lists_any(MPI_Comm comm, std::span<const Field> fields);

/// Collective. Tiles that cover the fields' values, the same for any rank count. Null if no field is listed.
std::shared_ptr<const Tilings> tilings_around(MPI_Comm comm, const Box& box, std::span<const Field> fields);

/// A whole tile's values, ordered like a field's.
using TileVisitor = std::function<void(const IndexBox& tile, std::span<const double> values)>;

/// The indices of `bounds` that lie in any of the boxes.
std::shared_ptr<const IndexSet> union_of(std::span<const IndexBox> boxes, const IndexBox& bounds);

/// Calls visit(first, length, offset of the first) for the field's runs of values along x, within `box`.
/// It leaves out further copies, for which an array has no room.
template <class Visit>
void for_each_run(const Field& field, const IndexBox& box, Visit&& visit) {
  if (field.listed)
    return field.listed->for_each_run(box, [&](const Index& first, int length, std::ptrdiff_t offset) {
      if (first.copy == 0) visit(first, length, offset);
    });
  IndexBox rows = box.intersection(field.block);
  const int length = rows.extent(0);
  rows.end[0] = rows.begin[0] + std::min(length, 1);
  rows.for_each([&](const Index& first) { visit(first, length, field.block.offset(first)); });
}

/// Copies the values of the indices that both have.
void copy_shared_values(const Field& from, Field& to);

/// The dense copy of a field, with values for all of its block.
Field unlisted(Field field);

/// On this rank alone. Creates a chunked array that stores no tile yet, and so reads as the field's fill.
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
