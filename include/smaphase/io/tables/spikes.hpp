#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "smaphase/io/tables/table.hpp"

namespace smaphase {

/// How a quantity is shown, and the size of a real signal in it; 0 where that depends on the specimen.
struct SignalScale {
  std::string_view unit;
  double unit_in_si = 1;
  double typical = 0;
};

SignalScale scale_of(Quantity quantity);

/// The lone rows that lie far off a line which the rows on both sides follow, in order. `times` may be
/// empty. A departure must be large beside the column's noise and range, and beside a `typical` signal.
/// The first and last rows are never spikes, since they cannot be told from a jump.
std::vector<std::size_t> spike_rows(std::span<const double> times, std::span<const double> values,
                                    double typical);

struct Spike {
  std::size_t row;
  Quantity quantity;
};

/// The spikes and dropouts of those of the columns that the table has, in order, and one for a row at most.
std::vector<Spike> find_spikes(const Table& table, const std::vector<Quantity>& quantities);

/// One message for one or more spikes, which ends with what becomes of them.
std::string spike_message(const Table& table, const std::string& name, const std::vector<Spike>& spikes,
                          const std::string& outcome);

Table without_rows(Table table, const std::vector<Spike>& spikes);

}  // namespace smaphase
