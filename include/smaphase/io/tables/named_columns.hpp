#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "smaphase/core/text.hpp"
#include "smaphase/io/tables/table_layout.hpp"
#include "smaphase/io/tables/titles.hpp"

// Columns that the user picks by their headings, as in "temperature=TC1" or "stress=Channel 3:MPa".

namespace smaphase {

/// The rank of a heading that the user has picked.
inline constexpr int picked_rank = 3;

struct NamedColumn {
  std::string entry;                 ///< as given
  std::optional<Quantity> quantity;  ///< none for a column to skip
  std::string heading;               ///< with or without its unit, and perhaps followed by :UNIT
  bool is_implied = false;           ///< by the option of an extra column, which `entry` then quotes

  /// The columns that it names: those with exactly this heading, or else those that add a unit to it.
  std::vector<std::size_t> positions_in(const Cells& titles) const;
};

/// The entries of a description of columns that have an = sign. Throws InputError, naming the option.
std::vector<NamedColumn> named_columns(const TableRequest& request);

/// Adds an entry for each extra column that `names` lacks, which finds it under its own name.
void add_implied_names(const TableRequest& request, std::vector<NamedColumn>& names);

/// Gives the named columns their meanings. `units` has a cell for each title. Throws InputError.
void apply_names(const std::vector<NamedColumn>& names, const Cells& units, const TableRequest& request,
                 TableLayout& layout);

/// Corrects what a header's titles say by the user's names and by the sampled `rows` under them, and lists
/// the temperatures that stay unread. `units` has a cell for each title. Throws InputError.
void settle_roles(TableLayout& layout, const Cells& units, std::span<const Cells> rows,
                  const std::vector<NamedColumn>& names, const TableRequest& request);

}  // namespace smaphase
