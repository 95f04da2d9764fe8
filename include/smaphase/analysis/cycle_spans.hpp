#pragma once

#include <optional>
#include <vector>

#include "smaphase/discretization/ledger.hpp"

namespace smaphase {

/// The part of a history that one cycle covers.
struct CycleSpan {
  std::vector<Record> rows;  ///< the first is the last of the cycle before
  double direction = 1;      ///< the sign of the programme's first swing
  bool complete = false;
  std::optional<std::size_t> parent = {};  ///< of an inner loop: the place in the list of the loop around it
};

/// Cuts a history where the column `programme` has gone out and come back. A hold there belongs to the cycle
/// before it. Swings under `least_swing` count as noise, and so do irregular ones under 5 % of the column's
/// range.
std::vector<CycleSpan> cycle_spans(const std::vector<Record>& history, double Record::*programme,
                                   double least_swing);

/// The same cycles as closed loops, in the order in which they close. A partial unloading before the
/// programme comes back is an inner loop, as in rainflow counting. Its rows, its work and its heat are not
/// its parent's.
std::vector<CycleSpan> closed_loops(const std::vector<Record>& history, double Record::*programme,
                                    double least_swing);

/// The record that lies `fraction` of the way from `from` to `to`.
Record between(const Record& from, const Record& to, double fraction);

}  // namespace smaphase
