#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "smaphase/app/options/draft.hpp"
#include "smaphase/app/options/given_options.hpp"
#include "smaphase/core/piecewise_linear.hpp"
#include "smaphase/discretization/conditions/condition.hpp"

// The options -region_NAME and -bc_REGION_QUANTITY, whose names the user makes up.
// The stages of resolve_settings() that make Problem::conditions.

namespace smaphase {

inline constexpr std::string_view region_prefix = "region_";
inline constexpr std::string_view condition_prefix = "bc_";

inline bool is_region_or_condition(std::string_view name) {
  return name.starts_with(region_prefix) || name.starts_with(condition_prefix);
}

/// Why such an option cannot have this name, if it cannot.
std::optional<std::string> fault_in_name(std::string_view name);

/// What the name of a -bc_ option says.
struct ConditionName {
  std::string region;
  ConditionKind kind;

  std::string option() const { return std::string(condition_prefix) + region + "_" + std::string(kind.name); }
  /// Whether both prescribe one unknown of one region, as ux and fx do.
  bool competes_with(const ConditionName& other) const;
};

inline ConditionName name_of(const Condition& condition) { return {condition.region.name, condition.kind}; }

/// None unless it is the sound name of a -bc_ option, without the dash.
std::optional<ConditionName> condition_named(std::string_view name);

/// By region and then as in condition_kinds(), so that the order of the options does not matter.
std::vector<ConditionName> conditions_among(const GivenOptions& given);
std::optional<ConditionName> first_mechanical(const GivenOptions& given);

/// Where a condition's values come from.
enum class Source { constant, triangle, column, pulses };

/// Beside a table, `load` is the triangle only if that has a peak, since a column may have this heading too.
Source source_of(const ConditionName& condition, const GivenOptions& given);
/// A column's name, which may end in a factor, as in extension*0.5.
struct ScaledColumn {
  std::string name;
  double factor = 1;
};
ScaledColumn scaled_column(const std::string& text);

/// The one that gives the triangle its unit.
std::optional<ConditionName> first_on_triangle(const GivenOptions& given);

/// Takes out the regions and conditions whose value is `none`.
void drop_cancelled(GivenOptions& given);

/// The saved options with the given ones over them, and without what those cancel.
GivenOptions overridden(GivenOptions saved, const GivenOptions& given);

/// Takes out the saved options that the conditions of a restart replace, or leave in another unit.
void drop_superseded_conditions(GivenOptions& saved, const GivenOptions& given);

inline constexpr std::string_view pulse_prefix = "pulse:";

/// The time in which a voltage or a current is switched, before an interval of `length` in a programme of
/// `duration`. It is too short to matter, and long enough for the clock to tell.
double switching_time(double length, double duration);

/// From pulse:LEVEL,ON,OFF[,COUNT[,DELAY]]. Throws InputError.
PiecewiseLinear parse_pulses(std::string_view text, const std::string& si_unit);

/// From the value of -region_NAME. Throws InputError with the reason alone.
Region parse_region(const std::string& name, const std::string& text, const Box& box);

/// Text in SI that parses to the same region; "face" for one of the box.
std::string region_text(const Region& region, int dimension);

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

}  // namespace smaphase
