#include "smaphase/io/detail/region_file.hpp"

#include "smaphase/io/field_arrays.hpp"
#include "smaphase/io/files.hpp"

namespace smaphase::detail {

void write_regions(MPI_Comm comm, const std::filesystem::path& path, const Box& box, const Fields& regions) {
  const auto draft = draft_of(path);
  write_on_first_rank(comm, path, [&] {
    auto file = hdf5::create_file(draft, "smaphase regions", 1, hdf5::Metadata::plain);
    hdf5::set_attribute(file, "grid_cells", std::span(box.cells.data(), box.dimension));
    hdf5::set_attribute(file, "grid_size", box.size);
    auto group = hdf5::create_group(file, "regions");
    for (const Field& region : regions)
      hdf5::create_array(group, region.name, array_extents(box, region), H5T_NATIVE_UINT8);
    group.close();
    hdf5::reserve_and_close(std::move(file), draft);
  });
  hdf5::Id file;
  write_together(comm, path, [&] { file = hdf5::open_to_write(comm, draft); });
  for (const Field& region : regions)
    write_together(comm, path, [&] { write_named_block(comm, file, "regions/" + region.name, box, region); });
  write_together(comm, path, [&] { file.close(); });
  write_on_first_rank(comm, path, [&] { std::filesystem::rename(draft, path); });
}

}  // namespace smaphase::detail
