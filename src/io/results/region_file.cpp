#include "smaphase/io/files.hpp"
#include "smaphase/io/results/field_arrays.hpp"
#include "smaphase/io/results/grid_record.hpp"
#include "smaphase/io/results/mode_file.hpp"
#include "smaphase/io/results/tiled_array.hpp"

namespace smaphase {
namespace {

/// A region takes up little of a part, so the rest needs no tiles.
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
