#pragma once

#include "smaphase/io/tables/named_columns.hpp"
#include "smaphase/io/tables/row_shape.hpp"

namespace smaphase {

/// Where to look for a header, and how to know one.
struct HeaderSearch {
  const TableSample& sample;
  LineRange lines;
  std::vector<NamedColumn> names;
  bool is_described = false;     ///< so any column may be in use, whatever its title
  std::size_t fewest_named = 2;  ///< quantities that make a row a header
};

struct TableHeader {
  TableLayout layout;  ///< as far as the titles and their units give it
  Cells units;         ///< one for each title
};

/// The header of the table that contains the chosen lines, if it has one. Throws InputError.
std::optional<TableHeader> find_header(const HeaderSearch& search);

}  // namespace smaphase
