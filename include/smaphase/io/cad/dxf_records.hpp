#pragma once

#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "smaphase/geometry/outline.hpp"

// A DXF file is a list of groups, each a code and a value. Faults are InputErrors, with the file and line.

namespace smaphase {

struct DxfGroup {
  int code;
  int line;  ///< of its value
  std::string_view value;
};

/// The groups from one of code 0 up to the next: an entity, an entry of a table, or a marker.
struct DxfRecord {
  std::span<const DxfGroup> groups;
  const std::string* file;

  std::string_view kind() const { return groups[0].value; }
  int line() const { return groups[0].line; }
  bool has(int code) const;
  /// Empty if there is no such group.
  std::string_view text(int code) const;
  double number(const DxfGroup& group) const;
  /// The group is required.
  double number(int code) const;
  double number_or(int code, double otherwise) const { return has(code) ? number(code) : otherwise; }
  /// Tests the bit flags in group 70.
  bool has_flag(unsigned flag) const;
  std::vector<double> numbers(int code) const;
  /// x has this code, and y the one 10 higher.
  Point point(int code) const { return {number(code), number(code + 10)}; }
  std::vector<Point> points(int code) const;
  [[noreturn]] void refuse(std::string_view reason) const;
};

/// Splits the text into groups, which point into `text`.
std::vector<DxfGroup> dxf_groups(std::string_view text, const std::string& file);
/// Collects the groups into records, which point into both arguments.
std::vector<DxfRecord> dxf_records(const std::vector<DxfGroup>& groups, const std::string& file);

/// Takes the chords of one curve.
using CurveSink = std::function<void(std::vector<Point>)>;

bool is_curve(const DxfRecord& entity);
/// Whether its own x axis is the drawing's -x. Refuses an entity that is not parallel to the xy plane.
bool is_mirrored(const DxfRecord& entity);
/// Turns the first record into chords; the next ones may be its vertices. A polyline gives a curve per span.
void flatten_curve(std::span<const DxfRecord> records, const CurveSink& sink);

}  // namespace smaphase
