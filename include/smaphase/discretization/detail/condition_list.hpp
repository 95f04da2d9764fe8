#pragma once

#include "smaphase/discretization/problem.hpp"

// The grip, the end load and the faces of a problem become entries of its list of conditions here, so that
// nothing further on knows of them.
namespace smaphase::detail {

PiecewiseLinear scaled(double factor, const PiecewiseLinear& history);

/// `end_area` is the solid area at x = lx.
std::vector<Condition> mechanical_conditions(const Problem& problem, double end_area);

/// Those with no option are the usual convection, which gives way to any other.
std::vector<Condition> thermal_conditions(const Problem& problem);

/// Whether it prescribes a motion other than rest.
bool moves(const Condition& condition);

/// Whether two prescribe the same values, and so can share a node or a face.
bool agree(const Condition& one, const Condition& other);

}  // namespace smaphase::detail
