#include "smaphase/io/results/frame_slots.hpp"

#include <fcntl.h>

#include <stdexcept>

#include "smaphase/io/files.hpp"
#include "smaphase/io/results/field_arrays.hpp"
#include "smaphase/io/results/output_folder.hpp"
#include "smaphase/io/results/xdmf.hpp"

namespace smaphase {
namespace {

constexpr double empty_slot = -1;

/// The members of the root group that change with the slots, not yet linked to it.
struct SlotIndex {
  std::map<std::string, hdf5::Id> members;
  SlotOffsets offsets;
};

/// More than HDF5 needs for `slots` slots, of which `added` are new.
std::uint64_t bytes_for(const FrameLayout& layout, std::size_t slots, std::size_t added) {
  return added * (layout.frame_bytes() + 1024 * (layout.pattern.size() + 2)) + slots * 256 +
         layout.options.size() + 16384;
}

/// Claims space at the end of the file before HDF5 needs it, since HDF5 does not recover from a full disk.
/// HDF5 cuts off what is left over.
void make_room(const OpenFile& file, std::uint64_t bytes) {
  const auto size = file.size();
  try {
    file.resize(size + bytes);
    file.reserve(size, bytes);
  } catch (const std::system_error&) {
    file.resize(size);
    throw;
  }
}

/// Creates a field's array with all its space in the file allocated.
hdf5::Id create_array(hid_t parent, const FrameLayout& layout, const Field& field) {
  if (!layout.tilings) return create_field_array(parent, layout.box, field);
  auto array = create_tiled_array(parent, layout.box, layout.tilings->of(field), field);
  allocate_tiles(array, layout.box, layout.tilings->of(field), field);
  return array;
}

/// Builds a new index that reuses the first `inherited` slots. A valid `loose` group becomes the next slot.
SlotIndex build_index(hid_t file, const FrameLayout& layout, std::span<const double> times, std::size_t slots,
                      std::size_t inherited, hid_t loose = H5I_INVALID_HID) {
  SlotIndex index;
  const hid_t frames = index.members["frames"] = hdf5::create_group(file, "");
  for (std::size_t slot = 0; slot < slots; ++slot) {
    const std::string name = frame_name(slot);
    if (slot < inherited) {
      hdf5::check(
          H5Lcreate_hard(file, ("frames/" + name).c_str(), frames, name.c_str(), H5P_DEFAULT, H5P_DEFAULT));
      if (slot < times.size() || layout.tilings) continue;
      const auto frame = hdf5::open(frames, name);
      for (const auto& field : layout.pattern)
        index.offsets.arrays.push_back(hdf5::offset_of(hdf5::open(frame, field.name)));
    } else if (slot == inherited && loose != H5I_INVALID_HID) {
      hdf5::check(H5Olink(loose, frames, name.c_str(), H5P_DEFAULT, H5P_DEFAULT));
    } else {
      const auto frame = hdf5::create_group(frames, name);
      for (const auto& field : layout.pattern) {
        const auto array = create_array(frame, layout, field);
        if (!layout.tilings) index.offsets.arrays.push_back(hdf5::offset_of(array));
      }
    }
  }
  std::vector<double> entries(times.begin(), times.end());
  entries.resize(slots, empty_slot);
  const hid_t time = index.members["time"] = hdf5::create_array(file, "", {slots});
  hdf5::set_attribute(time, "unit", "s");
  hdf5::write_numbers(time, entries);
  if (slots > 0) index.offsets.time = hdf5::offset_of(time);
  index.members["options"] = hdf5::create_text(file, "", layout.options);
  return index;
}

SlotOffsets switch_to(hid_t file, SlotIndex index) {
  for (auto& [name, object] : index.members) {
    if (hdf5::has(file, name)) hdf5::check(H5Ldelete(file, name.c_str(), H5P_DEFAULT));
    hdf5::check(H5Olink(object, file, name.c_str(), H5P_DEFAULT, H5P_DEFAULT));
    object.close();
  }
  return std::move(index.offsets);
}

/// Switches to the new index so that readers and a kill always find a valid file, and closes it. Dropped
/// slots keep their space, so each stop costs about 8 MB, or 2 % of a long series.
SlotOffsets switch_safely(const OpenFile& raw, hdf5::Id file, SlotIndex index) {
  // The switch writes the root and these link counts in any order. One spare count each keeps every order
  // valid, and keeps HDF5 from freeing what a reader may still be looking at.
  for (const auto& [name, object] : index.members) {
    hdf5::check(H5Oincr_refcount(object));
    hdf5::check(H5Oincr_refcount(hdf5::open(file, name)));
  }
  hdf5::check(H5Fflush(file, H5F_SCOPE_LOCAL));
  raw.sync();
  auto offsets = switch_to(file, std::move(index));
  file.close();
  return offsets;
}

}  // namespace

std::uint64_t FrameLayout::frame_bytes() const {
  std::uint64_t bytes = 0;
  for (const auto& field : pattern) {
    const std::uint64_t index_bytes = sizeof(double) * field.components;
    if (tilings) {
      // With HDF5's index of the tiles, whose nodes may be half empty.
      const Tiling& tiling = tilings->of(field);
      bytes += tiling.firsts.size() * (index_bytes * tiling.tile_size() + 128) + 8192;
    } else {
      bytes += index_bytes * (field.centering == Centering::node ? box.all_nodes() : box.all_cells()).size();
    }
  }
  return bytes;
}

SlotOffsets create_frame_file(const std::filesystem::path& path, const FrameLayout& layout,
                              std::size_t slots) {
  const Box& box = layout.box;
  const int version = needs_lines(box) ? placed_fields_format_version : fields_format_version;
  auto file = hdf5::create_file(path, fields_format_name, version, hdf5::Metadata::plain);
  write_grid_attributes(file, box);
  for (const auto& [name, text] : layout.attributes) hdf5::set_attribute(file, name.c_str(), text);
  write_grid_record(file, box, layout.tilings.get());
  create_array(file, layout, {.name = "solid"});
  if (!layout.tilings) write_mesh(file, box);
  auto offsets = switch_to(file, build_index(file, layout, {}, slots, 0));
  hdf5::reserve_and_close(std::move(file), path);
  return offsets;
}

SlotOffsets set_frame_slots(const std::filesystem::path& path, const FrameLayout& layout,
                            std::span<const double> times, std::size_t slots) {
  const std::size_t inherited =
      std::min<std::size_t>(slots, hdf5::extents_of(hdf5::open(hdf5::open_to_read(path), "time")).at(0));
  const OpenFile raw(path, O_WRONLY);
  make_room(raw, bytes_for(layout, slots, slots - inherited));
  auto file = hdf5::open_to_write(MPI_COMM_SELF, path);
  SlotIndex index = build_index(file, layout, times, slots, inherited);
  return switch_safely(raw, std::move(file), std::move(index));
}

LooseFrame create_loose_frame(const std::filesystem::path& path, const FrameLayout& layout,
                              std::size_t slots) {
  make_room(OpenFile(path, O_WRONLY), bytes_for(layout, slots + 1, 1));
  LooseFrame frame{hdf5::open_to_write(MPI_COMM_SELF, path)};
  frame.group = hdf5::create_group(frame.file, "");
  for (const auto& field : layout.pattern)
    create_tiled_array(frame.group, layout.box, layout.tilings->of(field), field);
  return frame;
}

void add_loose_frame(const std::filesystem::path& path, const FrameLayout& layout,
                     std::span<const double> times, LooseFrame frame) {
  SlotIndex index = build_index(frame.file, layout, times, times.size(), times.size() - 1, frame.group);
  frame.group.close();
  switch_safely(OpenFile(path, O_WRONLY), std::move(frame.file), std::move(index));
}

std::vector<double> frame_times(hid_t file) {
  if (hdf5::text_attribute(file, "format") != fields_format_name)
    throw std::runtime_error("it is not a field file");
  if (hdf5::format_version(file) > placed_fields_format_version)
    throw std::runtime_error("it was written by a later version of smaphase");
  auto times = hdf5::read_numbers(hdf5::open(file, "time"));
  times.erase(std::find(times.begin(), times.end(), empty_slot), times.end());
  return times;
}

}  // namespace smaphase
