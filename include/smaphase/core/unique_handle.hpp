#pragma once

#include <utility>

namespace smaphase {

/// The sole owner of an object of a C library. It can be moved, and converts to the raw handle. `release`
/// takes the handle's address, and its result is ignored here.
template <class Raw, Raw none, auto release>
class UniqueHandle {
 public:
  UniqueHandle() = default;
  UniqueHandle(UniqueHandle&& other) noexcept : raw_(std::exchange(other.raw_, none)) {}
  UniqueHandle& operator=(UniqueHandle&& other) noexcept {
    std::swap(raw_, other.raw_);
    return *this;
  }
  UniqueHandle(const UniqueHandle&) = delete;
  UniqueHandle& operator=(const UniqueHandle&) = delete;
  ~UniqueHandle() { static_cast<void>(release(&raw_)); }

  operator Raw() const { return raw_; }

 protected:
  Raw* address() { return &raw_; }

 private:
  Raw raw_ = none;
};

}  // namespace smaphase
