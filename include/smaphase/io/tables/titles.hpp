#pragma once

#include <string>
#include <string_view>
#include <utility>

// The titles of columns and their units, whatever they measure. read_heading() finds the quantity.

namespace smaphase {

/// What may stand between a name and its unit.
inline constexpr std::string_view unit_joints = " _,/:\n";

/// "time, stress, … and twist", for a message.
std::string all_quantity_names();
/// Whether the text is a unit of any Quantity.
bool is_unit(const std::string& text);

/// "TC1 (C)" as TC1 and C. The unit is empty if none is seen.
std::pair<std::string, std::string> name_and_unit(std::string_view title);
/// A cell of a row of units, without its brackets.
std::string unit_in(const std::string& cell);
/// The entry that reads the column with this title as `quantity`, ready for a shell.
std::string entry_for(std::string_view quantity, const std::string& title);

}  // namespace smaphase
