#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "smaphase/app/options/draft.hpp"
#include "smaphase/app/options/given_options.hpp"
#include "smaphase/core/piecewise_linear.hpp"
#include "smaphase/discretization/conditions/condition.hpp"

// The options -region_NAME and -bc_REGION_QUANTITY, whose names the user makes up, and the stages of
// resolve_settings() that turn them into Problem::conditions.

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

/// Parses the name of a -bc_ option, without the dash; empty if it is not a valid one.
std::optional<ConditionName> condition_named(std::string_view name);

/// The given -bc_ options, sorted by region and quantity so that their order does not matter.
std::vector<ConditionName> conditions_among(const GivenOptions& given);
std::optional<ConditionName> first_mechanical(const GivenOptions& given);

/// Where a condition's values come from.
enum class Source { constant, triangle, column, pulses };

/// Classifies a condition's value. With a table, `load` is a column heading unless -load_peak is given.
Source source_of(const ConditionName& condition, const GivenOptions& given);
/// A column's name, which may end in a factor, as in extension*0.5.
struct ScaledColumn {
  std::string name;
  double factor = 1;
};
ScaledColumn scaled_column(const std::string& text);

/// The first condition that follows the triangular load wave; it sets the unit of -load_peak.
std::optional<ConditionName> first_on_triangle(const GivenOptions& given);

/// Takes out the regions and conditions whose value is `none`.
void drop_cancelled(GivenOptions& given);

/// The saved options with the given ones over them, and without what those cancel.
GivenOptions overridden(GivenOptions saved, const GivenOptions& given);

/// Takes out the saved options that the conditions of a restart replace, or leave in another unit.
void drop_superseded_conditions(GivenOptions& saved, const GivenOptions& given);

inline constexpr std::string_view pulse_prefix = "pulse:";

/// The rise time of a switched voltage or current, before an interval of `length` in a programme of
/// `duration`: too short to affect the result, but well above the rounding error of the time.
double switching_time(double length, double duration);

/// From pulse:LEVEL,ON,OFF[,COUNT[,DELAY]]. Throws InputError.
PiecewiseLinear parse_pulses(std::string_view text, const std::string& si_unit);

/// From the value of -region_NAME. Throws InputError with the reason alone.
Region parse_region(const std::string& name, const std::string& text, const Box& box);

/// Text in SI that parses to the same region; "face" for one of the box.
std::string region_text(const Region& region, int dimension);

/// Refuses the regions and conditions that the mode does not use, and takes them out.
void drop_unused_conditions(Draft& draft);

/// Adds the valid -bc_ options to Problem::conditions. Histories from the triangle or a table come later.
void list_conditions(Draft& draft);
/// The problem's conditions whose values come from `source`.
std::vector<Condition*> conditions_from(Source source, Draft& draft);
/// Refuses the histories that leave the range of their quantity.
void check_histories(Draft& draft);

/// The name of a condition's option, without the dash.
inline std::string option_of(const Condition& condition) { return condition.option.substr(1); }

}  // namespace smaphase
