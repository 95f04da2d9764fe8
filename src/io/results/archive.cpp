#include "smaphase/io/results/archive.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cerrno>
#include <numeric>
#include <string>
#include <system_error>

#include "smaphase/core/errors.hpp"
#include "smaphase/core/hash.hpp"
#include "smaphase/io/results/field_arrays.hpp"
#include "smaphase/petsc/collective.hpp"

// The checksum is a sum with one term for each number, which mixes its bits with its dataset's path and its
// place there. So any split of the numbers among ranks gives the same total. A tiled array has terms for its
// stored tiles and for its fill.

namespace smaphase {
namespace {

[[noreturn]] void fail(int error) {
  throw std::system_error(error, std::generic_category(), "cannot read the copy of an input file");
}

std::shared_ptr<const int> owned(int descriptor) {
  if (descriptor < 0) fail(errno);
  return {new int(descriptor), [](const int* held) {
            close(*held);
            delete held;
          }};
}

const std::string fields_group = "state";
const std::string checksum_name = "checksum";

std::uint64_t checksum_of(const std::string& path, std::uint64_t first, std::span<const double> values) {
  const std::uint64_t key = hash_of(path) + first;
  std::uint64_t sum = 0;
  for (std::size_t i = 0; i < values.size(); ++i)
    sum += scrambled(scrambled(key + i) ^ std::bit_cast<std::uint64_t>(values[i]));
  return sum;
}

std::uint64_t checksum_of(const ArchiveFormat& format, const ArchiveHeader& header) {
  std::uint64_t sum = hash_of(format.name, format.version);
  for (const auto& [path, values] : header.numbers) sum += hash_of(path) + checksum_of(path, 0, values);
  for (const auto& [path, text] : header.texts) sum += hash_of(text, hash_of(path));
  for (const auto& [path, text] : header.long_texts) sum += text.hash(hash_of(path));
  return sum;
}

/// The checksum of the values of `block`, as far as that lies within the array `all`.
std::uint64_t checksum_of(const std::string& path, const IndexBox& all, int components, const IndexBox& block,
                          std::span<const double> values) {
  std::uint64_t sum = 0;
  for_each_run({.block = block}, all, [&](const Index& first, std::size_t length, std::ptrdiff_t offset) {
    sum += checksum_of(path, all.offset(first) * components,
                       values.subspan(offset * components, length * components));
  });
  return sum;
}

std::uint64_t checksum_of_fill(const std::string& path, double fill) {
  return checksum_of(path + "/fill", 0, {&fill, 1});
}

std::string path_of(const Field& field) { return fields_group + "/" + field.name; }

/// This rank's share of a saved field's tiles.
std::uint64_t checksum_of_tiles(MPI_Comm comm, hid_t file, const std::string& path, const Box& box,
                                const Tilings& tilings) {
  const auto dataset = hdf5::open(file, path);
  const auto extents = hdf5::extents_of(dataset);
  Field tile{.components = std::ssize(extents) > box.dimension ? static_cast<int>(extents.back()) : 1};
  if (extents != array_extents(box, tile)) tile.centering = Centering::node;
  if (extents != array_extents(box, tile)) throw std::runtime_error(path + " is of another grid");
  const Tiling& tiling = tilings.of(tile);
  std::uint64_t sum = petsc::rank_of(comm) == 0 ? checksum_of_fill(path, fill_of(dataset)) : 0;
  const auto start_of = [&](int rank) { return tiling.firsts.size() * rank / petsc::size_of(comm); };
  for (auto number = start_of(petsc::rank_of(comm)); number < start_of(petsc::rank_of(comm) + 1); ++number) {
    tile.block = tiling.tile(number).intersection(tiling.all);
    read_block(dataset, box, tile);
    sum += checksum_of(path, tiling.all, tile.components, tile.block, tile.values);
  }
  return sum;
}

/// This rank's share of a saved field, read some layers at a time.
std::uint64_t checksum_of_share(MPI_Comm comm, hid_t file, const std::string& path) {
  const auto dataset = hdf5::open(file, path);
  auto count = hdf5::extents_of(dataset);
  const hsize_t layers = count.at(0);
  const hsize_t layer_size = std::accumulate(count.begin() + 1, count.end(), hsize_t{1}, std::multiplies<>());
  const hsize_t at_once = 1 + (hsize_t{1} << 17) / std::max<hsize_t>(layer_size, 1);
  const hdf5::Id in_file(H5Dget_space(dataset));
  hdf5::Extents start(count.size());
  std::vector<double> values;
  std::uint64_t sum = 0;
  for (start[0] = petsc::rank_of(comm) * at_once; start[0] < layers;
       start[0] += petsc::size_of(comm) * at_once) {
    count[0] = std::min(at_once, layers - start[0]);
    values.resize(count[0] * layer_size);
    const hdf5::Id in_memory(H5Screate_simple(static_cast<int>(count.size()), count.data(), nullptr));
    hdf5::check(H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr));
    hdf5::check(H5Dread(dataset, H5T_NATIVE_DOUBLE, in_memory, in_file, H5P_DEFAULT, values.data()));
    sum += checksum_of(path, start[0] * layer_size, values);
  }
  return sum;
}

std::string total_checksum(MPI_Comm comm, std::uint64_t sum) {
  MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_UINT64_T, MPI_SUM, comm);
  return fmt::format("{:016x}", sum);
}

void write_header(hid_t file, const std::filesystem::path& file_path, const ArchiveHeader& header) {
  const auto with_group = [&](const std::string& path) {
    const auto slash = path.find('/');
    if (slash != std::string::npos && !hdf5::has(file, path.substr(0, slash)))
      hdf5::create_group(file, path.substr(0, slash));
    return path;
  };
  for (const auto& [path, values] : header.numbers)
    hdf5::write_numbers(hdf5::create_array(file, with_group(path), {values.size()}), values);
  for (const auto& [path, text] : header.texts) hdf5::create_text(file, with_group(path), text);
  for (const auto& [path, text] : header.long_texts)
    text.copy_to(OpenFile(file_path, O_WRONLY),
                 hdf5::offset_of(hdf5::create_unwritten_text(file, with_group(path), text.size())));
}

FileRange range_of(hid_t file, hid_t text) {
  const auto size = hdf5::text_size(text);
  if (!size) throw std::runtime_error("a text is not stored as one");
  return {hdf5::descriptor_of(file), hdf5::offset_of(text), *size};
}

ArchiveHeader read_header(hid_t file, std::uint64_t longest_text) {
  ArchiveHeader header;
  const auto read = [&](const std::string& path, hid_t dataset) {
    const auto size = hdf5::text_size(dataset);
    if (!size)
      header.numbers[path] = hdf5::read_numbers(dataset);
    else if (*size <= longest_text && hdf5::is_text(dataset))
      header.texts[path] = hdf5::read_text(dataset);
    else
      header.long_texts.emplace(path, range_of(file, dataset));
  };
  for (const auto& name : hdf5::members(file)) {
    if (name == fields_group || name == checksum_name) continue;
    const auto object = hdf5::open(file, name);
    if (H5Iget_type(object) != H5I_GROUP)
      read(name, object);
    else
      for (const auto& member : hdf5::members(object))
        read(fmt::format("{}/{}", name, member), hdf5::open(object, member));
  }
  return header;
}

void write_tiled(MPI_Comm comm, const std::filesystem::path& path, const ArchiveFormat& format,
                 const ArchiveHeader& header, const Box& box, const Fields& fields, const Tilings& tilings) {
  hdf5::Id file;
  std::uint64_t sum = 0;
  write_on_first_rank(comm, path, [&] {
    sum = checksum_of(format, header);
    file = hdf5::create_file(path, format.name, format.version, hdf5::Metadata::checked);
    write_header(file, path, header);
    const auto group = hdf5::create_group(file, fields_group);
    // The older index of chunks has no checksums.
    hdf5::check(H5Fset_libver_bounds(file, H5F_LIBVER_V110, H5F_LIBVER_V110));
    for (const auto& field : fields) {
      create_tiled_array(group, box, tilings.of(field), field);
      sum += checksum_of_fill(path_of(field), field.fill);
    }
  });
  for (const auto& field : fields)
    write_together(comm, path, [&] {
      const Tiling& tiling = tilings.of(field);
      const std::string name = path_of(field);
      write_tiles(comm, file, name, box, tiling, field,
                  [&](const IndexBox& tile, std::span<const double> values) {
                    sum += checksum_of(name, tiling.all, field.components, tile, values);
                  });
    });
  const std::string checksum = total_checksum(comm, sum);
  write_on_first_rank(comm, path, [&] {
    hdf5::create_text(file, checksum_name, checksum);
    file.close();
  });
}

void write_dense(MPI_Comm comm, const std::filesystem::path& path, const ArchiveFormat& format,
                 const ArchiveHeader& header, const Box& box, const Fields& fields) {
  std::uint64_t sum = 0;
  write_on_first_rank(comm, path, [&] { sum = checksum_of(format, header); });
  for (const auto& field : fields)
    sum += checksum_of(path_of(field), field.centering == Centering::node ? box.all_nodes() : box.all_cells(),
                       field.components, field.block, field.values);
  const std::string checksum = total_checksum(comm, sum);

  // One rank lays the file out and claims its space, since MPI-IO may hang or stay silent on a full disk.
  write_on_first_rank(comm, path, [&] {
    auto file = hdf5::create_file(path, format.name, format.version, hdf5::Metadata::checked);
    write_header(file, path, header);
    hdf5::create_text(file, checksum_name, checksum);
    auto group = hdf5::create_group(file, fields_group);
    for (const auto& field : fields) create_field_array(group, box, field);
    group.close();
    hdf5::reserve_and_close(std::move(file), path);
  });
  hdf5::Id file;
  write_together(comm, path, [&] { file = hdf5::open_to_write(comm, path); });
  for (const auto& field : fields)
    write_together(comm, path, [&] { write_named_block(comm, file, path_of(field), box, field); });
  write_together(comm, path, [&] { file.close(); });
}

}  // namespace

FileRange::FileRange(int descriptor, std::uint64_t offset, std::uint64_t size)
    : descriptor_(owned(fcntl(descriptor, F_DUPFD_CLOEXEC, 0))), offset_(offset), size_(size) {}

FileRange::FileRange(const std::filesystem::path& path)
    : descriptor_(owned(open(path.c_str(), O_RDONLY | O_CLOEXEC))), size_(std::filesystem::file_size(path)) {}

void FileRange::for_each_piece(const std::function<void(std::uint64_t, std::string_view)>& use) const {
  std::string piece(std::min<std::uint64_t>(size_, 1 << 20), '\0');
  for (std::uint64_t at = 0; at < size_;) {
    const auto count = pread(*descriptor_, piece.data(), std::min<std::uint64_t>(piece.size(), size_ - at),
                             static_cast<off_t>(offset_ + at));
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) fail(count < 0 ? errno : ENODATA);
    use(at, std::string_view(piece).substr(0, count));
    at += count;
  }
}

void FileRange::copy_to(const OpenFile& file, std::uint64_t offset) const {
  for_each_piece([&](std::uint64_t at, std::string_view piece) {
    file.write_at(offset + at, piece.data(), piece.size());
  });
}

std::uint64_t FileRange::hash(std::uint64_t seed) const {
  for_each_piece([&](std::uint64_t /*at*/, std::string_view piece) { seed = absorbed(piece, seed); });
  return hash_of("", seed);
}

void write_archive(MPI_Comm comm, const std::filesystem::path& path, const ArchiveFormat& format,
                   const ArchiveHeader& header, const Box& box, const Fields& fields) {
  const auto tilings = tilings_around(comm, box, fields);
  if (!tilings && !needs_lines(box)) return write_dense(comm, path, format, header, box, fields);
  ArchiveHeader with_grid = header;
  with_grid.numbers.merge(grid_record(box, tilings.get()));
  with_grid.numbers.merge(copies_record(comm, fields));
  tilings ? write_tiled(comm, path, format, with_grid, box, fields, *tilings)
          : write_dense(comm, path, format, with_grid, box, fields);
}

Archive::Archive(MPI_Comm comm, const std::filesystem::path& path, const ArchiveFormat& format,
                 std::uint64_t longest_text) {
  std::uint64_t sum = 0;
  std::string saved_checksum;
  petsc::fail_together(comm, [&] {
    file_ = hdf5::open_to_read(path);
    const ArchiveFormat saved{hdf5::text_attribute(file_, "format"), hdf5::format_version(file_)};
    if (saved.name != format.name) throw std::runtime_error("it is not a " + format.name);
    if (saved.version > format.version)
      throw InputError(
          fmt::format("{} has format version {}, and this smaphase reads up to version {}; use a later one",
                      path.string(), saved.version, format.version));
    saved_checksum = hdf5::read_text(hdf5::open(file_, checksum_name));
    if (petsc::rank_of(comm) == 0) {
      header_ = read_header(file_, longest_text);
      sum = checksum_of(saved, header_);
    }
    tilings_ = recorded_tilings(file_);
    const Box box = recorded_box(file_).value_or(Box());
    for (const auto& name : hdf5::members(hdf5::open(file_, fields_group)))
      sum += tilings_ ? checksum_of_tiles(comm, file_, path_of({.name = name}), box, *tilings_)
                      : checksum_of_share(comm, file_, path_of({.name = name}));
  });
  const std::string checksum = total_checksum(comm, sum);
  petsc::fail_together(comm, [&] {
    if (checksum != saved_checksum) throw std::runtime_error("its checksum does not match its contents");
  });
}

bool Archive::has(const std::string& field_name) const {
  return hdf5::has(file_, fields_group + "/" + field_name);
}

void Archive::read(const Box& box, Field& field) const {
  const std::string path = path_of(field);
  if (!has(field.name) || hdf5::extents_of(hdf5::open(file_, path)) != array_extents(box, field))
    throw InputError(fmt::format("-restart: the saved run has no field {} on this grid", field.name));
  read_block(hdf5::open(file_, path), box, field);
  read_copies(file_, field);
}

void Archive::read_stored(const Box& box, Field& field) const {
  field.listed = tilings_ ? union_of(tilings_->of(field).tiles(), field.block) : nullptr;
  read(box, field);
}

void Archive::extract(const std::string& text_path, const std::filesystem::path& target) const {
  range_of(file_, hdf5::open(file_, text_path)).copy_to(OpenFile(target, O_WRONLY | O_CREAT | O_TRUNC), 0);
}

}  // namespace smaphase
