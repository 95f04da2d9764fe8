#include "smaphase/io/results/file_range.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <string>
#include <system_error>

#include "smaphase/core/hash.hpp"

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

}  // namespace smaphase
