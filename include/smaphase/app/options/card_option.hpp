#pragma once

#include "smaphase/app/options/draft.hpp"
#include "smaphase/io/cards/abaqus_card.hpp"

namespace smaphase {

/// The source of the constants that a card gives.
inline constexpr std::string_view card_source = "-sma_card";

/// Before the options are parsed: -sma_card stands for -sma_law alloy, at its place among the others.
void let_card_choose_law(GivenOptions& given);

/// What -sma_card does to a draft; nothing if it is not given. All of it is collective.
class CardOption {
 public:
  /// Reads the card, and makes its temperature the run's default.
  explicit CardOption(Draft& draft);

  /// Once the run's temperature is known. The constants count as given, so that a restart needs no card.
  void give_constants();
  /// Once the law is built. Notes its constants, and how far their curve is from the card's.
  void describe();

 private:
  /// The first rank alone has the card, and does the work.
  template <class Work>
  auto from_first_rank(const Work& work) const;

  Draft& draft_;
  bool is_read_ = false;
  CardReading reading_;
  std::vector<std::string> taken_;       ///< the options that the card set
  std::vector<std::string> overridden_;  ///< those that it would have
};

/// The card's constants then count as given: the fit holds them unless they are freed.
void take_card_for_calibration(Draft& draft);

}  // namespace smaphase
