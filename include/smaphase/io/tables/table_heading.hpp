#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "smaphase/io/tables/table.hpp"

namespace smaphase {

/// What a column's heading says.
struct Heading {
  Quantity quantity = Quantity::time;
  std::string unit;  ///< as written and not yet checked; empty if none
  /// Which of two columns of one quantity is meant: 2 for a plain name, 1 for a second choice such as
  /// crosshead travel, 0 for a name with words that are not known.
  int rank = 2;
};

/// Reads "Stress [MPa]", "Temp °C", "time_s" and the like. `unit_below` is from a row of units.
std::optional<Heading> read_heading(std::string_view text, std::string_view unit_below = {});

/// Whether the word may stand beside a quantity's name without changing its meaning, like "axial".
bool is_qualifier(std::string_view word);

std::string si_unit_of(Quantity quantity);

}  // namespace smaphase
