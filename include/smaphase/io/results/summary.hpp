#pragma once

#include <filesystem>
#include <string>
#include <utility>
#include <variant>
#include <vector>

namespace smaphase {

/// The contents of summary.json, in the order in which they were first set.
class Summary {
 public:
  /// Sets a name to a JSON object, for one that may stay empty or whose keys are digits.
  struct EmptyObject {};
  using Value = std::variant<bool, long, double, std::string, std::vector<double>, std::vector<std::string>,
                             std::vector<std::vector<double>>, EmptyObject>;

  /// Starts with the format version and the program's version.
  Summary();

  /// Slashes nest: "cycles/0/loop_area" is a member of the first entry of a list. A number that is not
  /// finite is written as null.
  void set(std::string name, Value value);

  void add(const Summary& other) {
    entries_.insert(entries_.end(), other.entries_.begin(), other.entries_.end());
  }

  /// Escapes a text for use as one segment of a name, as in a JSON pointer.
  static std::string escaped(const std::string& text);

  /// On this rank alone. Replaces the file in one step.
  void write(const std::filesystem::path& path) const;

 private:
  std::vector<std::pair<std::string, Value>> entries_;
};

}  // namespace smaphase
