#pragma once

#include "smaphase/io/tables/table.hpp"

// A load table's columns of current and voltage, which may jump.
namespace smaphase::detail {

/// Where two rows share a time and only such columns differ between them, moves one by a switching time.
void give_switches_a_duration(Table& table, const std::vector<Quantity>& used);

}  // namespace smaphase::detail
