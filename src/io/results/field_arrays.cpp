#include "smaphase/io/results/field_arrays.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <system_error>

#include "smaphase/core/errors.hpp"
#include "smaphase/io/results/tiling.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

const std::string group_name = "grid";
const std::string copies_prefix = "copies/";

std::string path_of(const std::string& name) { return group_name + "/" + name; }
std::string path_of(int axis) { return path_of(std::string(1, "xyz"[axis])); }

std::vector<double> read(hid_t file, const std::string& path) {
  return hdf5::read_numbers(hdf5::open(file, path));
}

void require_sound(bool is_sound) {
  if (!is_sound) throw std::runtime_error("its /grid is damaged");
}

Tiling read_tiling(hid_t file, const std::string& kind, const IndexBox& all) {
  const auto shape = read(file, path_of(kind + "_tile_shape"));
  Tiling tiling{all};
  require_sound(shape.size() == 2 || shape.size() == 3);
  for (std::size_t axis = 0; axis < shape.size(); ++axis) {
    const double edge = shape[shape.size() - 1 - axis];
    require_sound(edge >= 1 && edge <= all.end[axis]);
    tiling.shape[axis] = static_cast<int>(edge);
  }
  for (double last = -1; const double first : read(file, path_of(kind + "_tiles"))) {
    require_sound(first > last && first >= 0 && first < static_cast<double>(all.size()));
    tiling.firsts.push_back(static_cast<std::ptrdiff_t>(first));
    last = first;
  }
  return tiling;
}

hdf5::Extents slowest_first(const Box& box, const Field& field, const Index& along, int components) {
  hdf5::Extents extents;
  for (int axis = box.dimension - 1; axis >= 0; --axis) extents.push_back(along[axis]);
  if (field.components > 1) extents.push_back(components);
  return extents;
}

/// This rank's block, in the file and in memory.
struct Selection {
  hdf5::Id file;
  hdf5::Id memory;
};

Selection select_block(hid_t dataset, const Box& box, const Field& field) {
  const IndexBox& block = field.block;
  const auto start = slowest_first(box, field, block.begin, 0);
  const auto count =
      slowest_first(box, field, {block.extent(0), block.extent(1), block.extent(2)}, field.components);
  Selection selection{hdf5::Id(H5Dget_space(dataset)),
                      hdf5::Id(H5Screate_simple(static_cast<int>(count.size()), count.data(), nullptr))};
  if (block.size() == 0) {
    hdf5::check(H5Sselect_none(selection.file));
    hdf5::check(H5Sselect_none(selection.memory));
  } else {
    hdf5::check(
        H5Sselect_hyperslab(selection.file, H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr));
  }
  return selection;
}

void write_selection(hid_t dataset, const Box& box, const Field& field, H5FD_mpio_xfer_t mode) {
  const Selection block = select_block(dataset, box, field);
  const hdf5::Id transfer(H5Pcreate(H5P_DATASET_XFER));
  hdf5::check(H5Pset_dxpl_mpio(transfer, mode));
  // Only the mesh's integers are converted, and HDF5 clears its whole buffer for each row of them.
  hdf5::check(H5Pset_buffer(transfer, 16384, nullptr, nullptr));
  const double nothing = 0;
  hdf5::check(H5Dwrite(dataset, H5T_NATIVE_DOUBLE, block.memory, block.file, transfer,
                       field.values.empty() ? &nothing : field.values.data()));
}

/// The first rank writes every block in turn: without locks, hosts that share a file page can lose writes.
void write_through_first_rank(MPI_Comm comm, hid_t dataset, const Box& box, const Field& field) {
  constexpr int tag = 0x10c;
  if (petsc::rank_of(comm) != 0) {
    MPI_Ssend(&field.block, sizeof field.block, MPI_BYTE, 0, tag, comm);
    MPI_Send(field.values.data(), static_cast<int>(field.values.size()), MPI_DOUBLE, 0, tag, comm);
    return;
  }
  Field next = field;
  std::exception_ptr failure;
  for (int rank = 0; rank < petsc::size_of(comm); ++rank) {
    if (rank > 0) {
      MPI_Recv(&next.block, sizeof next.block, MPI_BYTE, rank, tag, comm, MPI_STATUS_IGNORE);
      next.values.resize(next.block.size() * next.components);
      MPI_Recv(next.values.data(), static_cast<int>(next.values.size()), MPI_DOUBLE, rank, tag, comm,
               MPI_STATUS_IGNORE);
    }
    try {
      if (!failure) write_selection(dataset, box, next, H5FD_MPIO_INDEPENDENT);
    } catch (const std::runtime_error&) {
      failure = std::current_exception();  // the other ranks are still waiting to send
    }
  }
  if (failure) std::rethrow_exception(failure);
}

void read_whole_block(hid_t dataset, const Box& box, Field& field) {
  field.values.resize(field.block.size() * field.components);
  if (field.values.empty()) return;
  const Selection block = select_block(dataset, box, field);
  hdf5::check(
      H5Dread(dataset, H5T_NATIVE_DOUBLE, block.memory, block.file, H5P_DEFAULT, field.values.data()));
}

}  // namespace

std::map<std::string, std::vector<double>> grid_record(const Box& box, const Tilings* tilings) {
  std::map<std::string, std::vector<double>> arrays;
  if (tilings == nullptr && !needs_lines(box)) return arrays;
  arrays[path_of("dimension")] = {static_cast<double>(box.dimension)};
  for (int axis = 0; axis < 3; ++axis)
    for (int index = 0; index <= box.cells[axis]; ++index)
      arrays[path_of(axis)].push_back(box.line(axis, index));
  const auto add = [&](const std::string& kind, const Tiling& tiling) {
    arrays[path_of(kind + "_tile_shape")].assign(tiling.shape.rend() - box.dimension, tiling.shape.rend());
    arrays[path_of(kind + "_tiles")].assign(tiling.firsts.begin(), tiling.firsts.end());
  };
  if (tilings != nullptr) {
    add("cell", tilings->cells);
    add("node", tilings->nodes);
  }
  return arrays;
}

void write_grid_attributes(hid_t file, const Box& box) {
  hdf5::set_attribute(file, "grid_cells", std::span(box.cells.data(), box.dimension));
  hdf5::set_attribute(file, "grid_size", box.size);
}

void write_grid_record(hid_t file, const Box& box, const Tilings* tilings) {
  const auto arrays = grid_record(box, tilings);
  if (!arrays.empty()) hdf5::create_group(file, group_name);
  for (const auto& [path, values] : arrays)
    hdf5::write_numbers(hdf5::create_array(file, path, {values.size()}), values);
}

std::optional<Box> recorded_box(hid_t file) {
  if (!hdf5::has(file, group_name)) return std::nullopt;
  Box box;
  box.dimension = read(file, path_of("dimension")) == std::vector{3.0} ? 3 : 2;
  for (int axis = 0; axis < 3; ++axis) {
    auto lines = read(file, path_of(axis));
    require_sound(lines.size() > 1 && std::ranges::adjacent_find(lines, [](double low, double high) {
                                        return !(low < high);
                                      }) == lines.end());
    box.origin[axis] = lines.front();
    for (double& line : lines) line -= box.origin[axis];
    box.size[axis] = lines.back();
    box.cells[axis] = static_cast<int>(lines.size()) - 1;
    box.lines[axis] = std::move(lines);
  }
  return box;
}

std::shared_ptr<const Tilings> recorded_tilings(hid_t file) {
  const auto box = recorded_box(file);
  if (!box || !hdf5::has(file, path_of("cell_tiles"))) return nullptr;
  return std::make_shared<const Tilings>(
      Tilings{read_tiling(file, "cell", box->all_cells()), read_tiling(file, "node", box->all_nodes())});
}

hdf5::Extents array_extents(const Box& box, const Field& field) {
  const IndexBox all = field.centering == Centering::node ? box.all_nodes() : box.all_cells();
  return slowest_first(box, field, all.end, field.components);
}

hdf5::Id create_field_array(hid_t parent, const Box& box, const Field& field) {
  auto dataset = hdf5::create_array(parent, field.name, array_extents(box, field));
  hdf5::set_attribute(dataset, "unit", field.unit.empty() ? "1" : field.unit);
  return dataset;
}

void write_block(MPI_Comm comm, hid_t dataset, const Box& box, const Field& field) {
  if (petsc::size_of(comm) == 1) return write_selection(dataset, box, field, H5FD_MPIO_INDEPENDENT);
  if (hdf5::uses_mpi_io(dataset)) return write_selection(dataset, box, field, H5FD_MPIO_COLLECTIVE);
  write_through_first_rank(comm, dataset, box, field);
}

void write_named_block(MPI_Comm comm, hid_t file, const std::string& path, const Box& box,
                       const Field& field) {
  if (file == H5I_INVALID_HID) return write_through_first_rank(comm, file, box, field);
  write_block(comm, hdf5::open(file, path), box, field);
}

void read_block(hid_t dataset, const Box& box, Field& field) {
  if (!field.listed) return read_whole_block(dataset, box, field);
  field.values.resize(field.size() * field.components);
  const Index shape = box.dimension == 3 ? Index{32, 16, 16} : Index{128, 64, 1};
  Field piece{.centering = field.centering, .components = field.components};
  for (const IndexBox& tile : tiles_touched(box.all_nodes(), shape, field).tiles()) {
    piece.block = tile.intersection(field.block);
    read_whole_block(dataset, box, piece);
    copy_shared_values(piece, field);
  }
  for (const Index& copy : field.listed->copies())
    for (int c = 0; c < field.components; ++c) field.at(copy, c) = field.at(copy.place(), c);
}

std::map<std::string, std::vector<double>> copies_record(MPI_Comm comm, const Fields& fields) {
  std::map<std::string, std::vector<double>> arrays;
  for (const Field& field : fields) {
    std::vector<double> rows;
    for (const Index& copy : field.listed ? field.listed->copies() : std::vector<Index>()) {
      rows.insert(rows.end(), copy.begin(), copy.end());
      rows.push_back(copy.copy);
      for (int c = 0; c < field.components; ++c) rows.push_back(field.at(copy, c));
    }
    rows = petsc::gathered(comm, rows);
    if (!rows.empty()) arrays[copies_prefix + field.name] = std::move(rows);
  }
  return arrays;
}

void read_copies(hid_t file, Field& field) {
  if (!field.listed || !hdf5::has(file, "copies") || !hdf5::has(file, copies_prefix + field.name)) return;
  const auto rows = read(file, copies_prefix + field.name);
  const std::size_t width = 4 + field.components;
  for (std::size_t first = 0; first + width <= rows.size(); first += width) {
    const auto number = [&](int place) { return static_cast<int>(rows[first + place]); };
    for (int c = 0; c < field.components; ++c) field.at({triple(number), number(3)}, c) = rows[first + 4 + c];
  }
}

void require_finite(MPI_Comm comm, const Fields& fields) {
  const auto is_finite = [](const Field& field) {
    // Counting has no early exit, so it vectorises.
    return std::count_if(field.values.begin(), field.values.end(),
                         [](double v) { return !std::isfinite(v); }) == 0;
  };
  const auto here = std::find_if_not(fields.begin(), fields.end(), is_finite) - fields.begin();
  const auto first = static_cast<std::size_t>(petsc::reduced(comm, static_cast<double>(here), MPI_MIN));
  if (first < fields.size())
    throw SolverError(
        fmt::format("the field {} is no longer finite, so it was not written", fields[first].name));
}

void write_together(MPI_Comm comm, const std::filesystem::path& path, const std::function<void()>& work) {
  petsc::fail_together(comm, [&] {
    try {
      work();
    } catch (const std::system_error& error) {
      throw std::runtime_error(fmt::format("cannot write {}: {}", path.string(), error.code().message()));
    } catch (const std::runtime_error& error) {
      throw std::runtime_error(fmt::format("cannot write {}: {}", path.string(), error.what()));
    }
  });
}

void write_on_first_rank(MPI_Comm comm, const std::filesystem::path& path,
                         const std::function<void()>& work) {
  write_together(comm, path, [&] {
    if (petsc::rank_of(comm) == 0) work();
  });
}

}  // namespace smaphase
