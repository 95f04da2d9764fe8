#pragma once

#include <span>

#include "smaphase/discretization/ledger.hpp"

namespace smaphase::detail {

/// Rows of a history: the last before the current comes on, and the first after it has gone off.
struct PulseSpan {
  std::size_t on;
  std::size_t off;  ///< past the end if it stays on
};

/// From the power at all electrodes, so that it does not matter which drives, or how. A burst is one pulse.
std::vector<PulseSpan> pulse_spans(std::span<const Record> history, const Problem& problem);

}  // namespace smaphase::detail
