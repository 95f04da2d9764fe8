#pragma once

#include <optional>

#include "smaphase/core/options.hpp"
#include "smaphase/material/card/card.hpp"

namespace smaphase::calibration {

struct NearestCard {
  SuperelasticCard card;
  double departure = 0;  ///< distance_between() the law's first slow loop in tension, and the card's
};

/// The card whose plateaus are the straight lines through those of the material, at `theta` if it is
/// superelastic there, and else a little above where it becomes so. Nothing if it never does.
std::optional<NearestCard> nearest_card(OptionValues material, std::optional<double> theta);

}  // namespace smaphase::calibration
