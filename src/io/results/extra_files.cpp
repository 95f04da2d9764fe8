#include "smaphase/io/results/extra_files.hpp"

#include "smaphase/io/files.hpp"
#include "smaphase/io/results/field_arrays.hpp"
#include "smaphase/io/results/field_series.hpp"
#include "smaphase/io/results/tiling.hpp"

namespace smaphase {
namespace {

void replace_attribute(hid_t object, const char* name, const std::string& text) {
  hdf5::check(H5Adelete(object, name));
  hdf5::set_attribute(object, name, text);
}

/// Drops the zeros from a sparse region field, so that tiles outside the region are not stored.
void unlist_zeros(Field& region) {
  if (!region.listed) return;
  auto inside = std::make_shared<IndexSet>(region.block);
  region.for_each([&](const Index& node) {
    if (region.at(node) != 0) inside->append(node);
  });
  region.values.assign(inside->size(), 1);
  region.listed = std::move(inside);
}

}  // namespace

void write_modes(MPI_Comm comm, const std::filesystem::path& path, const Box& box, const Field& solid,
                 const std::string& options, ModeShapes modes) {
  FieldSeries series(comm, path, box, modes.shapes.front(), options);
  series.create(solid, modes.shapes.size());
  for (auto& shape : modes.shapes) series.append(static_cast<double>(series.size() + 1), std::move(shape));
  series.close();

  // Only a complete file says that it holds modes.
  write_on_first_rank(comm, path, [&] {
    auto file = hdf5::open_to_write(MPI_COMM_SELF, path);
    replace_attribute(file, "format", "smaphase modes");
    hdf5::set_attribute(file, "analysis", modes.analysis);
    hdf5::set_attribute(file, "state_time", std::span<const double>(&modes.state_time, 1));
    replace_attribute(hdf5::open(file, "time"), "unit", "1");
    auto values = hdf5::create_array(file, modes.quantity, modes.extents);
    hdf5::set_attribute(values, "unit", modes.unit);
    hdf5::write_numbers(values, modes.values);
    values.close();
    file.close();
  });
}

void write_regions(MPI_Comm comm, const std::filesystem::path& path, const Box& box, Fields regions) {
  std::ranges::for_each(regions, unlist_zeros);
  const auto draft = draft_of(path);
  const auto tilings = tilings_around(comm, box, regions);
  hdf5::Id file;
  write_on_first_rank(comm, path, [&] {
    file = hdf5::create_file(draft, "smaphase regions", needs_lines(box) ? 2 : 1, hdf5::Metadata::plain);
    write_grid_attributes(file, box);
    write_grid_record(file, box, tilings.get());
    auto group = hdf5::create_group(file, "regions");
    for (const Field& region : regions)
      tilings ? create_tiled_array(group, box, tilings->nodes, region, H5T_NATIVE_UINT8)
              : hdf5::create_array(group, region.name, array_extents(box, region), H5T_NATIVE_UINT8);
    group.close();
    if (!tilings) hdf5::reserve_and_close(std::move(file), draft);
  });
  if (!tilings) write_together(comm, path, [&] { file = hdf5::open_to_write(comm, draft); });
  for (const Field& region : regions)
    write_together(comm, path, [&] {
      const std::string name = "regions/" + region.name;
      tilings ? write_tiles(comm, file, name, box, tilings->nodes, region)
              : write_named_block(comm, file, name, box, region);
    });
  write_together(comm, path, [&] { file.close(); });
  write_on_first_rank(comm, path, [&] { std::filesystem::rename(draft, path); });
}

}  // namespace smaphase
