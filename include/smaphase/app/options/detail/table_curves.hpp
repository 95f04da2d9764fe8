#pragma once

#include "smaphase/app/options/load_table.hpp"

namespace smaphase::detail {

/// The curves that a run follows through the `used` columns of a table, with the time counted from
/// `programme.start`. Unless the request says otherwise, no row is missed by over 0.1 % of its column's
/// range. Adds what it did to the programme's notes and warnings. Throws InputError for times that go back,
/// or for a jump.
std::map<Quantity, PiecewiseLinear> curves_through(const Table& table, const std::string& name,
                                                   const std::vector<Quantity>& used,
                                                   const LoadTableRequest& request, LoadProgramme& programme);

}  // namespace smaphase::detail
