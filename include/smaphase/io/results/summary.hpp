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
  /// Makes an object of a name whose members may be absent, or be named by digits.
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

  /// Any text as one part of a name.
  static std::string escaped(const std::string& text);

  /// On this rank alone. Replaces the file in one step.
  void write(const std::filesystem::path& path) const;

 private:
  std::vector<std::pair<std::string, Value>> entries_;
};

}  // namespace smaphase
