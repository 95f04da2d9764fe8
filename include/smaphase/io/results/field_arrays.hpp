#pragma once

#include <functional>

#include "smaphase/discretization/field.hpp"
#include "smaphase/discretization/problem.hpp"
#include "smaphase/io/hdf5.hpp"

namespace smaphase {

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

/// On this rank alone. Fills the field's block, or what it lists, from an array that has at least its
/// components.
void read_block(hid_t dataset, const Box& box, Field& field);

/// Collective. Throws SolverError if a value is not finite.
void require_finite(MPI_Comm comm, const Fields& fields);

/// Collective. Runs `work` on every rank and, if it fails on any, throws a CollectiveError that names the
/// file on all.
void write_together(MPI_Comm comm, const std::filesystem::path& path, const std::function<void()>& work);
/// The same, with the work done by the first rank.
void write_on_first_rank(MPI_Comm comm, const std::filesystem::path& path, const std::function<void()>& work);

}  // namespace smaphase
