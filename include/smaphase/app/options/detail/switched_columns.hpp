#pragma once

#include "smaphase/core/piecewise_linear.hpp"
#include "smaphase/io/tables/table.hpp"

// A load table's columns of current and voltage, which may jump, and whose heat goes with their square.
namespace smaphase::detail {

/// Where two rows share a time and only such columns differ between them, moves one by a switching time.
void give_switches_a_duration(Table& table, const std::vector<Quantity>& used);

/// Whether a thinned curve heats as the rows do. One that has taken a modulation for noise does not.
bool keeps_heat(const PiecewiseLinear& thinned, const PiecewiseLinear& rows);

}  // namespace smaphase::detail
