#pragma once

#include <optional>
#include <string>
#include <string_view>

// How the cells of a workbook are written as those of a table.

namespace smaphase {

/// Starts a text that would otherwise pass for a stored number, or its row for a comment.
inline constexpr char text_mark = '\'';
/// Stands for a formula that was never calculated. It counts as a number, so that its table is still found.
inline constexpr std::string_view uncalculated_cell = "0 formula";

/// What a number format says about the stored number.
enum class NumberFormat : char {
  plain,
  fraction,  ///< shown in per cent
  per_cent,  ///< shown as it is, with a % sign
  celsius,
  fahrenheit,
  days
};

NumberFormat built_in_format(int id);
/// From a code such as 0.00% or [h]:mm:ss.
NumberFormat format_of(std::string_view code);

/// With the 15 digits that a spreadsheet keeps, and a unit if the format implies one.
std::string number_cell(double value, NumberFormat format);
/// On one line, and cut short if it is long.
std::string text_cell(std::string_view text);

/// From 2024-03-01T12:00:00, 12:00:00 or PT12H, to a spreadsheet's count of days.
std::optional<double> days_in(std::string_view iso_time);

}  // namespace smaphase
