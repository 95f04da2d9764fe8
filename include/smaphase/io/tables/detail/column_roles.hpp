#pragma once

#include <span>

#include "smaphase/io/tables/detail/layout.hpp"
#include "smaphase/io/tables/detail/named_columns.hpp"

namespace smaphase::detail {

/// Corrects what a header's titles say by the user's names and by the sampled `rows` under them, and lists
/// the temperatures that stay unread. `units` has a cell for each title. Throws InputError.
void settle_roles(Layout& layout, const Cells& units, std::span<const Cells> rows,
                  const std::vector<NamedColumn>& names, const TableRequest& request);

}  // namespace smaphase::detail
