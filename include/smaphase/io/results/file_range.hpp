#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <string_view>

#include "smaphase/io/files.hpp"

namespace smaphase {

/// Texts and input files above this size are never held in memory.
inline constexpr std::uint64_t longest_held_text = std::uint64_t{16} << 20;

/// Bytes that stay in a file, and are read a piece at a time. They outlast the file's name. Nothing here is
/// collective, and failures throw std::system_error.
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

}  // namespace smaphase
