#pragma once

#include "smaphase/app/options/draft.hpp"

namespace smaphase {

// The law, the kinematics and the heat model of a run that does not name them. docs/model.md has the rules.

/// The law with which to read the options. If it is `paper`, the problem may yet turn out to need `alloy`.
std::string likely_law(const GivenOptions& given, Mode mode);

/// Whether the law defaulted to `paper` for a problem that needs `alloy`.
bool needs_alloy(const Draft& draft, const GivenOptions& given);

/// Whether the problem is a plain box or a point, under the end load, at a constant ambient temperature.
bool is_papers_kind(const Settings& settings);

/// Whether it has only the default grip and end load, at a point or in tension.
bool is_plain_pull(const Settings& settings);

/// Whether the options speak of heat exchange, a source or a current.
bool asks_for_heat(const GivenOptions& given);

/// Makes a run with a card isothermal, as the card's curves are, unless its options ask for heat.
void choose_heat_model(Draft& draft);

/// Applies -kinematics, which defaults to small only for a plain pull without a card. Needs the load.
void choose_kinematics(Draft& draft);

/// Sets the kinematics in the problem and the option values, and records the element that results.
void set_kinematics(Kinematics kinematics, Settings& settings);

/// The model choices among a saved run's resolved options: law, kinematics, element, heat and cutting.
GivenOptions choices_of(const GivenOptions& resolved);

}  // namespace smaphase
