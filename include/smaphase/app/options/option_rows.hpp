#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "smaphase/core/options.hpp"

// The option table with the columns that only the program reads.

namespace smaphase {

enum OptionTrait : unsigned {
  common = 1U << 0,          ///< most runs need it, so a bare -help lists it
  names_folder = 1U << 1,    ///< its path is no file
  prints = 1U << 2,          ///< asks for a text instead of a run
  transient = 1U << 3,       ///< concerns one invocation, so a restart does not inherit it
  pinned = 1U << 4,          ///< its default follows other options, and must not follow them on a restart
  defining = 1U << 5,        ///< a restart cannot change it
  in_calibration = 1U << 6,  ///< a calibration uses it; those of its own topic and of the laws all have this
  needs_grid = 1U << 7,      ///< unused with -point
  needs_heat = 1U << 8,      ///< unused with -thermal_isothermal
};

/// What a list of numbers must be like, beyond the bounds of each.
struct ListRule {
  bool (*accepts)(const OptionValues::Numbers&) = nullptr;
  const char* complaint = "";
};

struct OptionRow {
  OptionSpec spec;
  unsigned traits = 0;
  std::string_view needs = {};  ///< the option without which it is unused
  ListRule list = {};

  bool is(OptionTrait trait) const { return (traits & trait) != 0; }
};

struct OptionTopic {
  std::string name;  ///< after -help; empty for the options that only some laws have
  std::string title;
  std::string summary;
  std::vector<OptionRow> rows;
};

/// Each option once, with the default and the unit of the default run.
const std::vector<OptionTopic>& option_topics();

/// The same rows in one list, with six for each ..._FACE.
const std::vector<OptionRow>& option_rows();

/// Null unless the option is one of smaphase's own.
const OptionRow* find_row(std::string_view name);
bool has_trait(std::string_view name, OptionTrait trait);

/// The names of the laws that declare an option.
std::vector<std::string> laws_with(const std::string& option);

}  // namespace smaphase
