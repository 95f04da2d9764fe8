#pragma once

#include <string>
#include <vector>

#include "smaphase/core/options.hpp"
#include "smaphase/material/declarations.hpp"

namespace smaphase::calibration {

/// A constant of a law that a fit can move.
struct Parameter {
  std::string option;
  double lower = 0;
  double upper = 0;
  /// A change that counts as large. Without one the parameter is fitted as a logarithm.
  double scale = 0;
  bool free = true;
  bool given = false;  ///< the user's value replaces the first guess
  /// When it is fitted. An optional term stays at `neutral` unless the data support it.
  Fitted when = Fitted::always;
  double neutral = 0;
  bool is_bounded = false;  ///< by the user, so that the curves do not narrow its bounds

  bool is_term() const { return when > Fitted::on_request; }
  double scaled(double value) const;
  double unscaled(double scaled_value) const;
  /// What an error is measured against: the value itself, unless that is small or a point on a scale.
  double large_change(double value) const;
};

/// Every such constant of a law, with bounds that span the known alloys; empty if it cannot be fitted.
std::vector<Parameter> parameters_of(const std::string& law);

/// The law's options, and which of them are unknown. The word sma_law among them names the law.
struct UnknownMaterial {
  OptionValues material;
  std::vector<Parameter> parameters;

  /// Null if there is none of that name.
  Parameter* find(const std::string& option);
  std::vector<Parameter> free() const;
  /// Sets a value, moved into its bounds, unless it is fixed or given. Returns the value that holds.
  double guess(const std::string& option, double value);

  /// The free parameters, each scaled so that a change of one is large.
  std::vector<double> scaled() const;
  std::vector<double> scaled_lower() const;
  std::vector<double> scaled_upper() const;
  /// The inverse of scaled(). Further entries are ignored.
  OptionValues material_at(const std::vector<double>& scaled_values) const;
};

}  // namespace smaphase::calibration
