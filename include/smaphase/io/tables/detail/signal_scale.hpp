#pragma once

#include <string_view>

#include "smaphase/io/tables/table.hpp"

namespace smaphase::detail {

/// How a quantity is shown, and the size of a real signal in it; 0 where that depends on the specimen.
struct SignalScale {
  std::string_view unit;
  double unit_in_si = 1;
  double typical = 0;
};

constexpr SignalScale scale_of(Quantity quantity) {
  switch (quantity) {
    case Quantity::time:
      return {"s"};
    case Quantity::stress:
      return {"MPa", 1e6, 50e6};
    case Quantity::strain:
      return {"%", 0.01, 0.005};
    case Quantity::force:
      return {"N"};
    case Quantity::extension:
      return {"mm", 1e-3};
    case Quantity::torque:
      return {"N m"};
    case Quantity::twist:
      return {"rad"};
    default:
      return {"K", 1, 20};
  }
}

}  // namespace smaphase::detail
