#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "smaphase/material/card/card.hpp"

namespace smaphase {

/// A place is "file:line".
struct DeckLine {
  std::string place;
  std::string text;
};

struct DeckKeyword {
  std::string place;
  std::string title;                              ///< as written, fit for a message: "*User Material"
  std::string name;                               ///< in lower case, without blanks: "usermaterial"
  std::map<std::string, std::string> parameters;  ///< names likewise; values as written, without quotes
  std::vector<DeckLine> data;

  /// Empty if it is not given.
  std::string parameter(const std::string& key) const;
};

struct DeckMaterial {
  std::string place;
  std::string name;
  std::vector<DeckKeyword> options;

  /// The first of that name, or null.
  const DeckKeyword* find(std::string_view keyword) const;
};

struct Deck {
  /// Without any *Material line, the material options form one material with no name.
  std::vector<DeckMaterial> materials;
  /// A sentence, with its place, on each unreadable include and each card that is outside the materials.
  std::vector<std::string> skipped;
  std::string temperature_place;  ///< of the first keyword that sets the part's temperature, if any
};

/// The materials of an Abaqus input file and its includes, with their data still as text. Throws InputError.
Deck read_deck(const std::string& path);

struct DeckNumber {
  std::string place;
  double value = 0;
};

/// A finite number as Fortran writes it. Throws InputError.
DeckNumber read_number(const std::string& place, std::string_view text);

/// Whether the empty fields of "1, 2, , ," count as zeros, like those in mid-line.
enum class EmptyEnds { zeros, dropped };

/// All the numbers on a keyword's data lines. Throws InputError.
std::vector<DeckNumber> read_numbers(const DeckKeyword& keyword, EmptyEnds ends);

struct CardReading {
  SuperelasticCard card;
  std::string name;                  ///< empty if the card has none
  std::vector<std::string> ignored;  ///< one short sentence each, with file:line
};

/// A superelastic material, in MPa and degC, from an Abaqus input file. `material` names it, and may be empty
/// if there is only one. Throws InputError.
CardReading read_card(const std::string& path, const std::string& material);

}  // namespace smaphase
