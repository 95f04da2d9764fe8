#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>

#include "smaphase/discretization/field.hpp"
#include "smaphase/discretization/problem.hpp"
#include "smaphase/io/hdf5.hpp"
#include "smaphase/io/results/tiling.hpp"

// Reads and writes field arrays in HDF5 files, and the group /grid with the grid lines and the stored tiles.

namespace smaphase {

/// Whether the grid is graded or offset, so that files must store its lines. They have format version 2.
inline bool needs_lines(const Box& box) { return box.is_graded() || box.origin != Vector3{}; }

/// The arrays of /grid by path; none for a dense run on a uniform grid at the origin. `tilings` may be null.
std::map<std::string, std::vector<double>> grid_record(const Box& box, const Tilings* tilings);

/// On this rank alone. The root's grid_cells and grid_size.
void write_grid_attributes(hid_t file, const Box& box);
/// On this rank alone. Writes the arrays of grid_record().
void write_grid_record(hid_t file, const Box& box, const Tilings* tilings);

/// On this rank alone. The box in /grid, with lines along every axis. None if the file has no /grid.
std::optional<Box> recorded_box(hid_t file);

/// On this rank alone. Null if the file's arrays are dense.
std::shared_ptr<const Tilings> recorded_tilings(hid_t file);

/// [nz,] ny, nx [, components] of the whole field: z only in 3D, and components only if there are several.
hdf5::Extents array_extents(const Box& box, const Field& field);

/// On this rank alone. An unwritten array for the whole field, with its unit.
hdf5::Id create_field_array(hid_t parent, const Box& box, const Field& field);

/// Writes this rank's block, which must not be listed. Collective if the file was opened on several ranks,
/// which `comm` names.
void write_block(MPI_Comm comm, hid_t dataset, const Box& box, const Field& field);

/// The same, in a file of hdf5::open_to_write(), which not every rank may have open.
void write_named_block(MPI_Comm comm, hid_t file, const std::string& path, const Box& box,
                       const Field& field);

/// On this rank alone. Fills the field's block or listed indices. The array may have extra components.
/// Further copies of an index get the values of the first.
void read_block(hid_t dataset, const Box& box, Field& field);

/// Collective. The arrays of /copies by path, for the values that the fields' own arrays have no room for.
/// Each has rows of i, j, k, the copy and the components, end to end. None if the grid has no copies.
std::map<std::string, std::vector<double>> copies_record(MPI_Comm comm, const Fields& fields);
/// On this rank alone. Gives the field's copies their own values, if the file has them.
void read_copies(hid_t file, Field& field);

/// Collective. Throws SolverError if a value is not finite.
void require_finite(MPI_Comm comm, const Fields& fields);

/// Collective. Runs `work` on every rank. If any fails, all throw a CollectiveError that names the file.
void write_together(MPI_Comm comm, const std::filesystem::path& path, const std::function<void()>& work);
/// The same, with the work done by the first rank.
void write_on_first_rank(MPI_Comm comm, const std::filesystem::path& path, const std::function<void()>& work);

}  // namespace smaphase
