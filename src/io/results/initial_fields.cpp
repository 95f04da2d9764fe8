#include "smaphase/io/results/initial_fields.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

#include "smaphase/core/errors.hpp"
#include "smaphase/io/results/checkpoint.hpp"
#include "smaphase/io/results/field_arrays.hpp"
#include "smaphase/io/results/frame_slots.hpp"
#include "smaphase/io/results/output_folder.hpp"
#include "smaphase/io/results/resampling.hpp"
#include "smaphase/io/results/xdmf.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

namespace fs = std::filesystem;

bool is_result(const std::string& format) {
  return format == checkpoint_format_name || format == fields_format_name;
}

/// The group that holds the arrays.
hdf5::Id open_arrays(hid_t file, const std::string& format) {
  if (format == checkpoint_format_name) return hdf5::open(file, "state");
  if (format != fields_format_name) return hdf5::open(file, "/");
  const auto times = frame_times(file);
  if (times.empty()) throw std::runtime_error("it has no frames");
  return hdf5::open(file, "frames/" + frame_name(times.size() - 1));
}

void check_array(hid_t dataset, const Box& box, const Field& field) {
  if (H5Iget_type(dataset) != H5I_DATASET) throw std::runtime_error(field.name + " is not an array");
  const auto kind = H5Tget_class(hdf5::Id(H5Dget_type(dataset)));
  if (kind != H5T_FLOAT && kind != H5T_INTEGER)
    throw std::runtime_error(field.name + " does not hold numbers");
  const auto found = hdf5::extents_of(dataset);
  const auto wanted = array_extents(box, field);
  auto padded = wanted;
  if (field.centering == Centering::node) padded.back() = 3;
  if (found != wanted && found != padded)
    throw std::runtime_error(fmt::format(
        "{} has the shape ({}), but this grid needs ({}): {}y, x{}, at the {}", field.name,
        fmt::join(found, ", "), fmt::join(wanted, ", "), box.dimension == 3 ? "z, " : "",
        field.components > 1 ? ", component" : "", field.centering == Centering::node ? "nodes" : "cells"));
  const auto unit = hdf5::text_attribute(dataset, "unit");
  if (!unit.empty() && unit != field.unit && !(unit == "1" && field.unit.empty()))
    throw std::runtime_error(
        fmt::format("{} has the unit {}, but this run needs {}{}", field.name, unit,
                    field.unit.empty() ? "1" : field.unit,
                    field.name == "internal" ? "; give the -sma_law that the file was computed with" : ""));
}

/// Empty if the value can start a run. A solution overshoots [0, 1] a little, so phi has a margin.
std::string_view objection(const std::string& name, double value) {
  if (!std::isfinite(value)) return "a finite number";
  if (name == "theta" && value <= 0) return "in K, above 0";
  if (name == "phi" && (value < -0.5 || value > 2)) return "from about 0 to about 1";
  return {};
}

void check_values(const Box& box, const Field& solid, const Field& field) {
  field.for_each([&](const Index& at) {
    if (field.centering == Centering::cell && solid.at(at) == 0) return;
    for (int component = 0; component < field.components; ++component) {
      const auto wanted = objection(field.name, field.at(at, component));
      if (wanted.empty()) continue;
      throw std::runtime_error(fmt::format("{}[{}] is {}, but must be {}", field.name,
                                           fmt::join(at.rend() - box.dimension, at.rend(), ", "),
                                           field.at(at, component), wanted));
    }
  });
}

void read_array(hid_t dataset, const Box& box, const Field& solid, Field& field) {
  check_array(dataset, box, field);
  read_block(dataset, box, field);
  check_values(box, solid, field);
}

/// Whether its cells are equal, and start at the origin.
bool is_plain(const Box& box) { return is_same_grid(box, {box.dimension, box.cells, box.size}); }

/// A result's own grid if it records one, or else the same box with the cells of its array `solid`.
Box grid_of(hid_t file, hid_t solid, Box box) {
  // Between plain grids with the same cells, values go from cell to cell whatever the sizes.
  if (const auto own = recorded_box(file))
    return own->has_cells_of(box) && is_plain(*own) && !needs_lines(box) ? box : *own;
  box.lines = {};
  const auto extents = hdf5::extents_of(solid);
  if (extents.size() != 2 && extents.size() != 3) throw std::runtime_error("solid is not an array of cells");
  box.dimension = static_cast<int>(extents.size());
  box.cells[2] = 1;
  std::copy(extents.rbegin(), extents.rend(), box.cells.begin());
  return box;
}

void resample_array(hid_t dataset, hid_t solid_dataset, const Box& from, const Box& box, const Field& solid,
                    Field& field) {
  const Resampling resampling(from, box);
  Field source = resampling.source_for(field);
  Field source_solid = resampling.solid_around(source);
  read_block(solid_dataset, from, source_solid);
  read_array(dataset, from, source_solid, source);
  resampling.apply(source, source_solid, solid, field);
}

Box read_arrays(hid_t file, const std::string& format, const Box& box, const Field& solid, Fields& fields) {
  const auto group = open_arrays(file, format);
  hdf5::Id their_solid;
  if (is_result(format)) their_solid = hdf5::open(format == fields_format_name ? file : group, "solid");
  Box from = is_result(format) ? grid_of(file, their_solid, box) : box;
  const bool is_same = !is_result(format) || is_same_grid(from, box);
  std::vector<std::string> missing;
  for (auto& field : fields) {
    if (!hdf5::has(group, field.name)) {
      missing.push_back(field.name);
      continue;
    }
    const auto dataset = hdf5::open(group, field.name);
    if (is_same) {
      read_array(dataset, box, solid, field);
      read_copies(file, field);
    } else {
      resample_array(dataset, their_solid, from, box, solid, field);
    }
  }
  if (missing.size() == fields.size())
    throw std::runtime_error(fmt::format("it has none of the arrays {}, only: {}", fmt::join(missing, ", "),
                                         fmt::join(hdf5::members(group), ", ")));
  return from;
}

}  // namespace

Box read_initial_fields(MPI_Comm comm, const fs::path& source, const Box& box, const Field& solid,
                        Fields& fields) {
  try {
    hdf5::Id file;
    std::string format;
    petsc::fail_together(comm, [&] {
      try {
        file = hdf5::open_to_read(source);
      } catch (const std::runtime_error& error) {
        throw std::runtime_error(fmt::format("cannot read it as HDF5: {}", error.what()));
      }
      format = hdf5::text_attribute(file, "format");
    });
    if (format == checkpoint_format_name) open_checkpoint(comm, source, longest_held_text);
    Box from;
    petsc::fail_together(comm, [&] { from = read_arrays(file, format, box, solid, fields); });
    return from;
  } catch (const CollectiveError& error) {
    throw InputError(fmt::format("-initial_fields {}: {}", source.string(), error.what()));
  }
}

std::string options_in_result_file(const fs::path& path) {
  try {
    const auto file = hdf5::open_to_read(path);
    return is_result(hdf5::text_attribute(file, "format")) ? hdf5::read_text(hdf5::open(file, "options"))
                                                           : "";
  } catch (const std::runtime_error&) {
    return "";  // read_initial_fields() says what is wrong
  }
}

std::vector<std::string> arrays_in_initial_fields(const fs::path& source) {
  const auto file = hdf5::open_to_read(source);
  return hdf5::members(open_arrays(file, hdf5::text_attribute(file, "format")));
}

}  // namespace smaphase
