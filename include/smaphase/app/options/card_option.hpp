#pragma once

#include "smaphase/app/options/draft.hpp"
#include "smaphase/io/cards/abaqus_card.hpp"

namespace smaphase {

/// The GivenOption::source of the constants derived from an Abaqus material card.
inline constexpr std::string_view card_source = "-sma_card";

/// Makes -sma_card imply -sma_law alloy, unless a law is given with or after it. Call before parsing.
void let_card_choose_law(GivenOptions& given);

/// Applies -sma_card to a draft in three stages; does nothing without that option. All collective.
class CardOption {
 public:
  /// Reads the card, and makes its temperature the run's default.
  explicit CardOption(Draft& draft);

  /// Sets the law's constants, once the temperature is known. They count as given, so restarts need no card.
  void give_constants();
  /// Adds notes that list the constants and their loop's distance from the card's. Needs the built law.
  void describe();

 private:
  /// Runs `work` on the first rank, which alone has the card, and broadcasts the result.
  template <class Work>
  auto from_first_rank(const Work& work) const;

  Draft& draft_;
  bool is_read_ = false;
  CardReading reading_;
  std::vector<std::string> taken_;       ///< the options that the card set
  std::vector<std::string> overridden_;  ///< those that the user's options overrode
};

/// Applies -sma_card to a calibration. Its constants count as given, so they stay fixed unless freed.
void take_card_for_calibration(Draft& draft);

}  // namespace smaphase
