#include "smaphase/io/files.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

namespace smaphase {

OpenFile::OpenFile(std::filesystem::path path, int flags, int mode)
    : path_(std::move(path)), descriptor_(open(path_.c_str(), flags | O_CLOEXEC, mode)) {
  if (descriptor_ < 0) fail(errno);
}

OpenFile::~OpenFile() { close(descriptor_); }

void OpenFile::fail(int error) const {
  throw std::system_error(error, std::generic_category(), "cannot write " + path_.string());
}

std::uint64_t OpenFile::size() const {
  struct stat status {};
  if (fstat(descriptor_, &status) != 0) fail(errno);
  return status.st_size;
}

void OpenFile::append(std::string_view text) const {
  const auto written = write(descriptor_, text.data(), text.size());
  if (written == static_cast<ssize_t>(text.size())) return;
  // Trying again finds the cause of a short write.
  const auto end = size() - std::max<ssize_t>(written, 0);
  resize(end);
  try {
    write_at(end, text.data(), text.size());
  } catch (const std::system_error&) {
    resize(end);
    throw;
  }
}

void OpenFile::write_at(std::uint64_t offset, const void* data, std::size_t bytes) const {
  for (std::size_t done = 0; done < bytes;) {
    const auto written = pwrite(descriptor_, static_cast<const char*>(data) + done, bytes - done,
                                static_cast<off_t>(offset + done));
    if (written < 0 && errno != EINTR) fail(errno);
    if (written > 0) done += written;
  }
}

void OpenFile::resize(std::uint64_t bytes) const {
  if (ftruncate(descriptor_, static_cast<off_t>(bytes)) != 0) fail(errno);
}

void OpenFile::reserve(std::uint64_t offset, std::uint64_t bytes) const {
  if (bytes == 0) return;
#ifdef __linux__
  // Not posix_fallocate: where the file system lacks the call, it writes to every block instead.
  do {
    if (fallocate(descriptor_, 0, static_cast<off_t>(offset), static_cast<off_t>(bytes)) == 0) return;
  } while (errno == EINTR);
  if (errno != EOPNOTSUPP && errno != ENOSYS) fail(errno);
#endif
  struct statvfs disk {};
  if (fstatvfs(descriptor_, &disk) == 0 && disk.f_blocks > 0 && disk.f_bavail * disk.f_frsize < bytes)
    fail(ENOSPC);
}

void OpenFile::sync() const {
  if (fsync(descriptor_) != 0 && errno != EINVAL) fail(errno);
}

std::filesystem::path draft_of(const std::filesystem::path& path) { return path.string() + ".part"; }

void replace_file(const std::filesystem::path& path, std::string_view text) {
  const auto draft = draft_of(path);
  try {
    OpenFile(draft, O_WRONLY | O_CREAT | O_TRUNC).write_at(0, text.data(), text.size());
    std::filesystem::rename(draft, path);
  } catch (const std::system_error& error) {
    std::error_code ignored;
    std::filesystem::remove(draft, ignored);
    throw std::system_error(error.code(), "cannot write " + path.string());
  }
}

bool can_be_locked(const std::filesystem::path& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return true;  // whoever opens it next says what is wrong
  struct flock lock {};
  lock.l_type = F_RDLCK;
  lock.l_len = 1;
  // A conflict with another lock shows that they work.
  const bool works = fcntl(descriptor, F_SETLK, &lock) == 0 || errno == EAGAIN || errno == EACCES;
  close(descriptor);
  return works;
}

void sync_folder(const std::filesystem::path& folder) {
  const int descriptor = open(folder.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return;
  fsync(descriptor);
  close(descriptor);
}

}  // namespace smaphase
