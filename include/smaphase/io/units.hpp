#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace smaphase {

struct Conversion {
  double scale = 1;
  double offset = 0;

  double operator()(double value) const { return scale * value + offset; }
  bool operator==(const Conversion&) const = default;
};

/// From a unit as people write it to `si_unit`, which is empty for a pure number. Nothing if the unit is
/// unknown or of another kind.
std::optional<Conversion> find_conversion(std::string_view unit, const std::string& si_unit);
/// The same, but throws InputError with the reason.
Conversion conversion(std::string_view unit, const std::string& si_unit);

/// A finite number with an optional unit, such as 500MPa, in `si_unit`. Throws InputError with the reason,
/// to which the caller adds the option's name. As a difference, 5degC is 5 K.
double parse_quantity(std::string_view text, const std::string& si_unit, bool is_difference = false);

}  // namespace smaphase
