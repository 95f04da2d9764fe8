#pragma once

#include "smaphase/io/tables/layout.hpp"

namespace smaphase {

enum class BadRows {
  refuse,
  leave_out_gaps,  ///< with a warning: lone rows that lack a value. Others are refused
  leave_out,
};

/// The quantities that read_rows() would give, each with an empty column.
Table outline_of(const Layout& layout, const TableRequest& request);

/// The rows among `lines` of decoded text. Throws InputError, but leaves temperatures unchecked.
Table read_rows(std::string_view text, const std::string& name, const Layout& layout,
                const TableRequest& request, LineRange lines, BadRows bad_rows);

/// Throws InputError for a temperature that is not above absolute zero.
void check_temperatures(const Table& table, const std::string& name);

}  // namespace smaphase
