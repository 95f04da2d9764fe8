#pragma once

#include <optional>
#include <span>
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

/// Splits a history into cycles: each ends where the column `programme` returns to its starting level, and
/// includes any hold there. Swings under `least_swing` are noise, as are irregular ones under 5 % of range.
std::vector<CycleSpan> cycle_spans(const std::vector<Record>& history, double Record::*programme,
                                   double least_swing);

/// The same cycles as closed loops, in the order in which they close. A partial unloading before the
/// programme returns is an inner loop, as in rainflow counting. Its parent excludes its rows, work and heat.
std::vector<CycleSpan> closed_loops(const std::vector<Record>& history, double Record::*programme,
                                    double least_swing);

/// The record that lies `fraction` of the way from `from` to `to`.
Record between(const Record& from, const Record& to, double fraction);

/// The rows of the peaks and valleys from which `level` turns back by more than `noise`, and then that of its
/// last extreme. The search starts at row `first`, upwards if `heading` is 1 and downwards if it is -1.
std::vector<std::size_t> turning_rows(const std::vector<double>& level, double noise, std::size_t first = 0,
                                      double heading = 1);

/// The largest swing of `level` that counts as noise rather than as a cycle. `history` gives the times.
double noise_level(const std::vector<Record>& history, const std::vector<double>& level, double range);

/// A programme's corners up to `end_time`, as rows with its value in `column`.
std::vector<Record> corners_of(const PiecewiseLinear& programme, double Record::*column, double end_time);

/// Rows of a history: the last before the current comes on, and the first after it has gone off.
struct PulseSpan {
  std::size_t on;
  std::size_t off;  ///< past the end if it stays on
};

/// Finds the pulses in the total power of all electrodes, whichever drives. A rapid burst is one pulse.
std::vector<PulseSpan> pulse_spans(std::span<const Record> history, const Problem& problem);

}  // namespace smaphase
