#pragma once

#include <stdexcept>
#include <string>
#include <vector>

namespace smaphase {

/// A failure that every rank throws together, so that the program can end in order.
class CollectiveError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Bad input. The message has one line for each fault, naming the option or the file and line.
class InputError : public CollectiveError {
 public:
  explicit InputError(const std::string& fault) : CollectiveError(fault) {}
  explicit InputError(const std::vector<std::string>& faults);
};

/// A solver gave up.
class SolverError : public CollectiveError {
 public:
  using CollectiveError::CollectiveError;
};

inline constexpr const char* out_of_memory =
    "out of memory; use fewer cells (-grid_cells or -grid_spacing), more nodes or a higher limit. "
    "-setup_only estimates the need";

/// The message for the user: what(), or advice if memory ran out.
std::string message_of(const std::exception& error);

}  // namespace smaphase
