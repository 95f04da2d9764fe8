#pragma once

#include "smaphase/app/options/draft.hpp"

namespace smaphase {

// The law, the kinematics and the heat model of a run that does not name them. docs/model.md has the rules.

/// The law with which to read the options. If it is `paper`, the problem may yet turn out to need `alloy`.
std::string likely_law(const GivenOptions& given, Mode mode);

/// Whether that happened.
bool needs_alloy(const Draft& draft, const GivenOptions& given);

/// Whether it is a plain box or a point, under the end load, in surroundings of constant temperature.
bool is_papers_kind(const Settings& settings);

/// Whether it has only the default grip and end load, at a point or in tension.
bool is_plain_pull(const Settings& settings);

/// Whether the options speak of heat exchange, a source or a current.
bool asks_for_heat(const GivenOptions& given);

/// Once the options are parsed: a card describes isothermal behaviour.
void choose_heat_model(Draft& draft);

/// Once the load is known.
void choose_kinematics(Draft& draft);

/// In the problem and among the values, together with the element that goes with them.
void set_kinematics(Kinematics kinematics, Settings& settings);

/// Those of a saved run's resolved options that were, or could have been, chosen for it.
GivenOptions choices_of(const GivenOptions& resolved);

}  // namespace smaphase
