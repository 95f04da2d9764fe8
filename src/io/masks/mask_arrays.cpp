#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <span>

#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/hdf5.hpp"
#include "smaphase/io/masks/mask.hpp"

namespace smaphase {
namespace {

/// Reads the values from `start` on along x.
using RowReader = std::function<void(const Index& start, std::span<double> values)>;

void read_picked_rows(const std::string& path, const Picks& picks, const SampleSink& sink,
                      const RowReader& read_row) {
  const int first = picks[0].front();
  std::vector<double> row(picks[0].back() - first + 1);
  for (int k = 0; k < std::ssize(picks[2]); ++k) {
    for (int j = 0; j < std::ssize(picks[1]); ++j) {
      read_row({first, picks[1][j], picks[2][k]}, row);
      if (std::any_of(row.begin(), row.end(), [](double value) { return std::isnan(value); }))
        throw InputError(path + ": the array holds a NaN; use 0 for void and 1 for solid");
      for (int i = 0; i < std::ssize(picks[0]); ++i) sink({i, j, k}, row[picks[0][i] - first]);
    }
  }
}

/// `extents` has the slowest index first.
MaskFile array_of(const std::string& path, const hdf5::Extents& extents) {
  constexpr hsize_t longest_side = 1'000'000;
  if (extents.size() != 2 && extents.size() != 3)
    throw InputError(
        fmt::format("{}: the array has {} indices; a mask is [y, x] or [z, y, x]", path, extents.size()));
  MaskFile file{.dimension = static_cast<int>(extents.size())};
  for (int axis = 0; axis < file.dimension; ++axis) {
    const auto extent = extents[file.dimension - 1 - axis];
    if (extent < 1 || extent > longest_side)
      throw InputError(
          fmt::format("{}: {} values along one axis; the limits are 1 and {}", path, extent, longest_side));
    file.size[axis] = static_cast<int>(extent);
  }
  return file;
}

struct NpyType {
  char kind = 'u';
  int bytes = 1;
  bool is_big_endian = false;

  double decode(const char* raw) const {
    std::uint64_t bits = 0;
    for (int i = 0; i < bytes; ++i)
      bits = bits << 8 | static_cast<unsigned char>(raw[is_big_endian ? i : bytes - 1 - i]);
    if (kind == 'f')
      return bytes == 8 ? std::bit_cast<double>(bits)
                        : std::bit_cast<float>(static_cast<std::uint32_t>(bits));
    const int unused = 64 - 8 * bytes;
    return kind == 'i' ? static_cast<double>(static_cast<std::int64_t>(bits << unused) >> unused)
                       : static_cast<double>(bits);
  }
};

/// The dictionary at the head of a .npy file, without blanks or quotes. Leaves `file` at the values.
std::string npy_header(std::ifstream& file, const std::string& path) {
  std::array<char, 12> start{};
  file.read(start.data(), 8);
  const NpyType length_type{.bytes = start[6] == 1 ? 2 : 4};
  file.read(&start[8], length_type.bytes);
  std::string header(static_cast<std::size_t>(std::min(length_type.decode(&start[8]), 65536.0)), ' ');
  file.read(header.data(), std::ssize(header));
  if (!file || !header.ends_with('\n')) throw InputError(path + ": the NumPy header is damaged");
  std::erase_if(header, [](char c) { return is_blank(c) || c == '\'' || c == '"'; });
  return header;
}

std::string_view between(std::string_view text, std::string_view open, std::string_view closers) {
  const auto start = text.find(open);
  if (start == std::string_view::npos) return {};
  text.remove_prefix(start + open.size());
  return text.substr(0, text.find_first_of(closers));
}

/// The dataset named mask or solid, or the only one.
hdf5::Id mask_dataset(hid_t file) {
  for (const auto* name : {"mask", "solid"})
    if (hdf5::has(file, name)) return hdf5::open(file, name);
  const auto names = hdf5::members(file);
  if (names.size() != 1) throw std::runtime_error("expected a dataset named mask, or a single dataset");
  return hdf5::open(file, names[0]);
}

/// Calls `use` with the dataset, and turns HDF5's failures into faults of the file.
void with_mask_dataset(const std::string& path, const std::function<void(hid_t)>& use) {
  try {
    // The usual driver asks for the file's name, and a restart's copy has none.
    const hdf5::Id access(H5Pcreate(H5P_FILE_ACCESS));
    hdf5::check(H5Pset_fapl_stdio(access));
    hdf5::check(H5Pset_file_locking(access, false, true));
    const hdf5::Id file(H5Fopen(path.c_str(), H5F_ACC_RDONLY, access));
    const auto dataset = mask_dataset(file);
    if (H5Iget_type(dataset) != H5I_DATASET) throw std::runtime_error("the mask is not a dataset");
    use(dataset);
  } catch (const InputError&) {
    throw;
  } catch (const std::runtime_error& error) {
    throw InputError(path + ": " + error.what());
  }
}

}  // namespace

MaskFile open_npy(const std::string& path) {
  std::ifstream stream(path, std::ios::binary);
  const auto header = npy_header(stream, path);
  const auto name = between(header, "descr:", ",}");
  if (name.size() != 3 || !is_among(name.substr(1), "b1 u1 u2 u4 u8 i1 i2 i4 i8 f4 f8"))
    throw InputError(fmt::format("{}: the type '{}' is not a boolean, an integer, float32 or float64", path,
                                 excerpt(name)));
  const NpyType type{name[1], name[2] - '0', name[0] == '>'};
  hdf5::Extents extents;
  for (const auto& text : split(between(header, "shape:(", ")"), ','))
    if (!text.empty()) std::from_chars(text.data(), text.data() + text.size(), extents.emplace_back());
  const bool is_fortran = between(header, "fortran_order:", ",}") == "True";
  if (is_fortran) std::reverse(extents.begin(), extents.end());

  auto file = array_of(path, extents);
  file.is_reversed = is_fortran;
  const IndexBox all{{}, file.size};
  const std::int64_t data = stream.tellg();
  if (static_cast<std::int64_t>(std::filesystem::file_size(path)) - data < all.size() * type.bytes)
    throw InputError(path + ": the array is cut short");
  file.read = [=](const Picks& picks, const SampleSink& sink) {
    std::ifstream source(path, std::ios::binary);
    std::vector<char> raw;
    read_picked_rows(path, picks, sink, [&](const Index& start, std::span<double> values) {
      raw.resize(values.size() * type.bytes);
      if (!source.seekg(data + all.offset(start) * type.bytes).read(raw.data(), std::ssize(raw)))
        throw InputError(path + ": the file could not be read");
      for (std::size_t i = 0; i < values.size(); ++i) values[i] = type.decode(&raw[i * type.bytes]);
    });
  };
  return file;
}

MaskFile open_hdf5_mask(const std::string& path) {
  if (H5Fis_hdf5(path.c_str()) <= 0)
    throw InputError(path +
                     ": not a PNG, PGM, PBM, NumPy (.npy) or HDF5 file; save the mask as one of these");
  MaskFile file;
  with_mask_dataset(path, [&](hid_t dataset) { file = array_of(path, hdf5::extents_of(dataset)); });
  file.read = [path, skipped = 3 - file.dimension](const Picks& picks, const SampleSink& sink) {
    with_mask_dataset(path, [&](hid_t dataset) {
      const hdf5::Id space(H5Dget_space(dataset));
      read_picked_rows(path, picks, sink, [&](const Index& at, std::span<double> values) {
        const hdf5::Extents start(at.rbegin(), at.rend());
        const hdf5::Extents count{1, 1, values.size()};
        const hdf5::Id memory(H5Screate_simple(3 - skipped, &count[skipped], nullptr));
        hdf5::check(
            H5Sselect_hyperslab(space, H5S_SELECT_SET, &start[skipped], nullptr, &count[skipped], nullptr));
        hdf5::check(H5Dread(dataset, H5T_NATIVE_DOUBLE, memory, space, H5P_DEFAULT, values.data()));
      });
    });
  };
  return file;
}

}  // namespace smaphase
