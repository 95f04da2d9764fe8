#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace smaphase {

enum class Quantity;

struct SignalScale;

/// A column that an option asks for by a name of the user's own.
struct ExtraColumn {
  std::string name;  ///< a heading, with or without its unit, and perhaps followed by :UNIT
  std::string si_unit;
  std::string option;  ///< with its dash, for messages
  std::string advice_if_absent = {};
};

/// Extends Quantity beyond its enumerators, so that such columns are read and checked like any other.
class ExtraColumns {
 public:
  /// The quantity that stands for the column; the same one for the same name and unit.
  Quantity add(const ExtraColumn& column);
  std::vector<Quantity> quantities() const;
  /// Null for an enumerator.
  const ExtraColumn* find(Quantity quantity) const;
  std::optional<Quantity> named(std::string_view name) const;

  // These work for Quantity's own enumerators too.
  std::string name_of(Quantity quantity) const;
  std::string si_unit_of(Quantity quantity) const;
  SignalScale scale_of(Quantity quantity) const;
  bool is_temperature(Quantity quantity) const { return si_unit_of(quantity) == "K"; }
  bool is_electric(Quantity quantity) const {
    return si_unit_of(quantity) == "A" || si_unit_of(quantity) == "V";
  }

 private:
  std::vector<ExtraColumn> columns_;
};

}  // namespace smaphase
