#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <limits>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "smaphase/discretization/field.hpp"
#include "smaphase/io/files.hpp"
#include "smaphase/io/hdf5.hpp"
#include "smaphase/io/results/tiling.hpp"

namespace smaphase {

/// Texts and input files above this size are never held in memory.
inline constexpr std::uint64_t longest_held_text = std::uint64_t{16} << 20;

/// A byte range of an open file, read a piece at a time. It stays readable if the file is renamed or removed.
/// Nothing here is collective, and failures throw std::system_error.
class FileRange {
 public:
  /// Duplicates the descriptor.
  FileRange(int descriptor, std::uint64_t offset, std::uint64_t size);
  /// All of a file.
  explicit FileRange(const std::filesystem::path& path);

  std::uint64_t size() const { return size_; }
  void copy_to(const OpenFile& file, std::uint64_t offset) const;
  /// What hash_of() gives for the same bytes.
  std::uint64_t hash(std::uint64_t seed) const;

 private:
  void for_each_piece(const std::function<void(std::uint64_t at, std::string_view piece)>& use) const;

  std::shared_ptr<const int> descriptor_;
  std::uint64_t offset_ = 0;
  std::uint64_t size_ = 0;
};

/// All of an archive but its fields, by path within the file. Only the first rank holds it.
struct ArchiveHeader {
  std::map<std::string, std::vector<double>> numbers;
  std::map<std::string, std::string> texts;
  std::map<std::string, FileRange> long_texts;  ///< those that stay on the disk
};

inline constexpr std::uint64_t any_length = std::numeric_limits<std::uint64_t>::max();

/// The kind of file that an archive is.
struct ArchiveFormat {
  std::string name;
  int version = 0;
};

/// Collective. Writes a header and distributed fields to an HDF5 file, with one checksum over both that does
/// not depend on the rank count. Of listed fields, only the tiles with values are stored.
void write_archive(MPI_Comm comm, const std::filesystem::path& path, const ArchiveFormat& format,
                   const ArchiveHeader& header, const Box& box, const Fields& fields);

/// An archive opened for reading, with its checksum verified.
class Archive {
 public:
  /// Collective. Reads the whole file, each rank a share. Throws InputError if a later version wrote it, and
  /// CollectiveError with the cause if it is damaged. Texts over `longest_text` bytes are `long_texts`.
  Archive(MPI_Comm comm, const std::filesystem::path& path, const ArchiveFormat& format,
          std::uint64_t longest_text = any_length);

  const ArchiveHeader& header() const { return header_; }
  bool has(const std::string& field_name) const;
  /// On this rank alone. Fills the field's block from the saved field of its name.
  void read(const Box& box, Field& field) const;
  /// On this rank alone. The same for all that is stored within the block, whatever the field listed.
  void read_stored(const Box& box, Field& field) const;
  /// On this rank alone. Copies a text of any length to a new file.
  void extract(const std::string& text_path, const std::filesystem::path& target) const;

 private:
  hdf5::Id file_;
  ArchiveHeader header_;
  std::shared_ptr<const Tilings> tilings_;
};

}  // namespace smaphase
