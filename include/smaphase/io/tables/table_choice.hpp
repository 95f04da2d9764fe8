#pragma once

#include <cmath>
#include <optional>
#include <string>

#include "smaphase/io/tables/table_source.hpp"

namespace smaphase {

/// FIRST:LAST as an option gives it, with both ends.
struct Span {
  double first = -HUGE_VAL;
  double last = HUGE_VAL;
  std::string origin;  ///< the option and its text, for messages
};

/// The part of a table that the user asks for. Each choice is made within those before it.
struct TableChoice {
  std::optional<Span> rows, time, cycles;

  LineRange lines() const;
};

/// From the texts of the options `prefix`_rows, _time and _cycles; empty or "all" is no choice.
/// Throws InputError, naming the option.
TableChoice parse_choice(const std::string& prefix, const std::string& rows, const std::string& time,
                         const std::string& cycles);

struct ChosenLines {
  LineRange lines;
  std::string note;  ///< the sheet, and the lines that a time span or cycles came to; may be empty
};

/// The lines that `choice` selects, ignoring faulty rows. Cycles are counted in the one of `programmes` that
/// has most; if that is the first, in `motion` instead, which follows it. Throws InputError.
ChosenLines choose_lines(const TableSource& source, const TableChoice& choice,
                         const std::vector<Quantity>& programmes, Quantity motion);

}  // namespace smaphase
