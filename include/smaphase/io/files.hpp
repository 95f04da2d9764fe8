#pragma once

#include <cstdint>
#include <filesystem>
#include <string_view>

namespace smaphase {

// Nothing here is collective. Failures throw std::system_error, naming the file and the cause.

/// Owns a file descriptor.
class OpenFile {
 public:
  /// `flags` and `mode` are those of open(2).
  OpenFile(std::filesystem::path path, int flags, int mode = 0666);
  OpenFile(const OpenFile&) = delete;
  OpenFile& operator=(const OpenFile&) = delete;
  ~OpenFile();

  int descriptor() const { return descriptor_; }
  std::uint64_t size() const;
  /// Adds all of `text` or, if that fails, none of it.
  void append(std::string_view text) const;
  void write_at(std::uint64_t offset, const void* data, std::size_t bytes) const;
  /// Growth takes no disk space.
  void resize(std::uint64_t bytes) const;
  /// Claims the disk space of a range, so that writing it later cannot find the disk full.
  void reserve(std::uint64_t offset, std::uint64_t bytes) const;
  /// Returns once the contents are on the disk.
  void sync() const;

 private:
  [[noreturn]] void fail(int error) const;

  std::filesystem::path path_;
  int descriptor_;
};

/// Where a file is prepared before it is renamed to `path`.
std::filesystem::path draft_of(const std::filesystem::path& path);

/// Replaces a file atomically: a reader sees either the old or all of the new one, even after a kill.
void replace_file(const std::filesystem::path& path, std::string_view text);

/// Puts a folder's renames on the disk, where the file system allows it.
void sync_folder(const std::filesystem::path& folder);

/// Whether the file takes the kind of lock that MPI-IO uses.
bool can_be_locked(const std::filesystem::path& path);

}  // namespace smaphase
