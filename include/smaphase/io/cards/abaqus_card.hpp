#pragma once

#include <string>
#include <vector>

#include "smaphase/material/card/card.hpp"

namespace smaphase {

struct CardReading {
  SuperelasticCard card;
  std::string name;                  ///< empty if the card has none
  std::vector<std::string> ignored;  ///< one short sentence each, with file:line
};

/// A superelastic material, in MPa and degC, from an Abaqus input file. `material` names it, and may be empty
/// if there is only one. Throws InputError.
CardReading read_card(const std::string& path, const std::string& material);

}  // namespace smaphase
