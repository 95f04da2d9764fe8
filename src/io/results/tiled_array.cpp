#include "smaphase/io/results/tiled_array.hpp"

#include "smaphase/io/results/field_arrays.hpp"

namespace smaphase {
namespace {

void write_chunk(hid_t dataset, const Box& box, const IndexBox& tile, const void* data, std::size_t bytes) {
  std::array<hsize_t, 4> start{};
  std::copy_n(tile.begin.rend() - box.dimension, box.dimension, start.begin());
  hdf5::check(H5Dwrite_chunk(dataset, H5P_DEFAULT, 0, start.data(), bytes, data));
}

}  // namespace

hdf5::Id create_tiled_array(hid_t parent, const Box& box, const Tiling& tiling, const Field& field,
                            hid_t type) {
  const auto extents = array_extents(box, field);
  const int rank = static_cast<int>(extents.size());
  auto chunk = extents;
  std::copy_n(tiling.shape.rend() - box.dimension, box.dimension, chunk.begin());
  const hdf5::Id creation(H5Pcreate(H5P_DATASET_CREATE));
  hdf5::check(H5Pset_chunk(creation, rank, chunk.data()));
  hdf5::check(H5Pset_fill_value(creation, H5T_NATIVE_DOUBLE, &field.fill));
  hdf5::check(H5Pset_obj_track_times(creation, false));
  // With fixed extents, HDF5's newer formats would index the chunks in a table as large as the box.
  auto limits = extents;
  std::fill_n(limits.begin(), box.dimension, H5S_UNLIMITED);
  const hdf5::Id space(H5Screate_simple(rank, extents.data(), limits.data()));
  hdf5::Id dataset(H5Dcreate2(parent, field.name.c_str(), type, space, H5P_DEFAULT, creation, H5P_DEFAULT));
  hdf5::set_attribute(dataset, "unit", field.unit.empty() ? "1" : field.unit);
  return dataset;
}

void allocate_tiles(hid_t dataset, const Box& box, const Tiling& tiling, const Field& field) {
  const std::vector<double> values(tiling.tile_size() * field.components, field.fill);
  for (const IndexBox& tile : tiling.tiles())
    write_chunk(dataset, box, tile, values.data(), values.size() * sizeof(double));
}

void write_tiles(MPI_Comm comm, hid_t parent, const std::string& path, const Box& box, const Tiling& tiling,
                 const Field& field, const TileVisitor& observe) {
  hdf5::Id dataset;
  hdf5::Id type;
  std::size_t value_bytes = 0;
  bool holds_doubles = true;
  std::vector<double> converted;
  gather_tiles(comm, tiling, field, [&](const IndexBox& tile, std::span<const double> values) {
    if (value_bytes == 0) {  // opened here, since the other ranks must not be left waiting if that fails
      dataset = hdf5::open(parent, path);
      type = hdf5::Id(H5Dget_type(dataset));
      value_bytes = H5Tget_size(type);
      holds_doubles = hdf5::check(H5Tequal(type, H5T_NATIVE_DOUBLE)) > 0;
    }
    if (observe) observe(tile, values);
    if (!holds_doubles) {
      converted.assign(values.begin(), values.end());
      hdf5::check(
          H5Tconvert(H5T_NATIVE_DOUBLE, type, converted.size(), converted.data(), nullptr, H5P_DEFAULT));
      values = converted;
    }
    write_chunk(dataset, box, tile, values.data(), values.size() * value_bytes);
  });
  dataset.close();
}

double fill_of(hid_t dataset) {
  double fill = 0;
  hdf5::check(H5Pget_fill_value(hdf5::Id(H5Dget_create_plist(dataset)), H5T_NATIVE_DOUBLE, &fill));
  return fill;
}

}  // namespace smaphase
