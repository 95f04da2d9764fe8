#pragma once

#include <string_view>

#include "smaphase/io/tables/table.hpp"

namespace smaphase {

/// How a quantity is shown, and the size of a real signal in it; 0 where that depends on the specimen.
struct SignalScale {
  std::string_view unit;
  double unit_in_si = 1;
  double typical = 0;
};

SignalScale scale_of(Quantity quantity);

}  // namespace smaphase
