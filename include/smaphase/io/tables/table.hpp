#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "smaphase/io/tables/extra_columns.hpp"

namespace smaphase {

enum class Quantity { time, stress, strain, temperature, ambient, force, extension, torque, twist };

std::string_view name_of(Quantity quantity);

/// What turns force into stress and extension into strain.
struct Specimen {
  std::optional<double> length;
  std::optional<double> area;
};

struct TableRequest {
  /// The quantities to read; empty for all. Other columns may hold anything.
  std::set<Quantity> wanted;
  /// For a file without a header: "temperature:degC", "strain:%", "time" (SI) or "skip", in column order.
  /// For a file with one: "temperature=TC1", "stress=Channel 3:MPa" or "skip=Stress", in any order.
  std::vector<std::string> columns;
  std::string columns_option = "-calibrate_columns";  ///< named in messages
  /// Used where a file has force but no stress, or extension but no strain.
  Specimen specimen;
  ExtraColumns extra = {};
};

/// Columns of finite numbers in SI, all as long as `lines`, which is never empty.
struct Table {
  std::map<Quantity, std::vector<double>> columns;
  std::vector<int> lines;  ///< where each row stands in the file, from 1
  /// Columns with no stated unit, which were taken as SI; the caller judges whether that is plausible.
  std::set<Quantity> without_unit;
  /// Columns that the file lacks, made from another: stress from force, strain from extension, and
  /// temperature and ambient from each other.
  std::set<Quantity> substituted;
  std::vector<std::string> warnings;
  ExtraColumns extra = {};  ///< of the request

  bool has(Quantity quantity) const { return columns.contains(quantity); }
  const std::vector<double>& column(Quantity quantity) const { return columns.at(quantity); }
};

inline constexpr std::size_t max_table_bytes = std::size_t{256} << 20;
inline constexpr std::size_t max_table_lines = 5'000'000;

/// Reads a table as spreadsheets and test machines save it, as text or as an .xlsx workbook with one sheet
/// of data. Not collective. Throws InputError, naming the file and line.
Table read_table(const std::string& path, const TableRequest& request = {});
/// The same for a file's contents; `name` is for messages.
Table parse_table(std::string bytes, const std::string& name, const TableRequest& request = {});

/// The file as it is. Throws InputError, before allocating for it, if it is past the limits.
std::string read_table_bytes(const std::string& path);

}  // namespace smaphase
