#pragma once

#include "smaphase/app/options/detail/condition_options.hpp"
#include "smaphase/app/options/draft.hpp"

// The stages of resolve_settings() that make Problem::conditions.
namespace smaphase::detail {

/// Refuses the regions and conditions that the mode does not use, and takes them out.
void drop_unused_conditions(Draft& draft);

/// Lists the sound conditions on their regions. Those that are not constant have no history yet.
void list_conditions(Draft& draft);
/// Those of the list whose values come from `source`.
std::vector<Condition*> conditions_from(Source source, Draft& draft);
/// Refuses the histories that leave the range of their quantity.
void check_histories(Draft& draft);

/// Without its dash.
inline std::string option_of(const Condition& condition) { return condition.option.substr(1); }

}  // namespace smaphase::detail
