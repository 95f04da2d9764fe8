#include "smaphase/io/units.hpp"

#include <fmt/format.h>
#include <udunits2.h>

#include <array>
#include <charconv>
#include <cmath>
#include <memory>

#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"

namespace smaphase {
namespace {

using Unit = std::unique_ptr<ut_unit, decltype(&ut_free)>;

/// The UDUNITS database, loaded on first use so that a run in bare SI does not pay for it.
ut_system* unit_system() {
  static const std::unique_ptr<ut_system, decltype(&ut_free_system)> system = [] {
    ut_set_error_message_handler(ut_ignore);
    return decltype(system)(ut_read_xml(nullptr), ut_free_system);
  }();
  if (!system)
    throw InputError("the UDUNITS-2 database is missing; set UDUNITS2_XML_PATH, or give bare SI numbers");
  return system.get();
}

std::string in_ascii(std::string_view unit) {
  static constexpr std::array<std::pair<std::string_view, std::string_view>, 15> signs{{
      {"²", "2"},
      {"³", "3"},
      {"¹", "1"},
      {"⁻", "-"},
      {"µ", "u"},
      {"μ", "u"},
      {"·", " "},
      {"°", "deg"},
      {"º", "deg"},
      {"˚", "deg"},
      {"℃", "degC"},
      {"ε", "strain"},
      {"Ω", "ohm"},
      {"Ω", "ohm"},
      {"**", "^"},
  }};
  std::string text(trimmed(unit));
  for (const auto& [sign, plain] : signs) text = replaced(text, sign, plain);
  return text.starts_with('/') ? "1" + text : text;
}

/// Translates common spellings that UDUNITS lacks or misreads: to it, C is the coulomb.
std::string as_meant(const std::string& unit, const std::string& si_unit) {
  struct Spelling {
    std::string_view si_unit, written, meant;
  };
  static constexpr auto spellings = std::to_array<Spelling>({
      {"K", "c degc deg.c oc degreec degreesc", "degC"},
      {"K", "f degf deg.f of", "degF"},
      {"K", "k degk", "K"},
      {"Pa", "pa", "Pa"},
      {"Pa", "kpa", "kPa"},
      {"Pa", "mpa n/mm2 n/mm^2", "MPa"},
      {"Pa", "gpa", "GPa"},
      {"Pa", "psi", "psi"},
      {"Pa", "ksi", "ksi"},
      {"Pa/s", "mpa/s", "MPa/s"},
      {"s", "s sec secs", "s"},
      {"s", "ms msec", "ms"},
      {"s", "min mins", "min"},
      {"s", "h hr hrs", "h"},
      {"N", "n", "N"},
      {"N", "kn", "kN"},
      {"N", "lb lbs lbf", "lbf"},
      {"m", "m", "m"},
      {"m", "mm", "mm"},
      {"m", "um", "um"},
      {"m", "in", "in"},
      {"A", "a amp amps", "A"},
      {"A", "ma", "mA"},
      {"V", "v", "V"},
      {"V", "mv", "mV"},
      {"ohm m", "ohmm ohm-m", "ohm m"},
      {"ohm m", "uohmcm uohm-cm", "uohm cm"},
      {"N m", "nm n-m", "N m"},
      {"N m", "nmm n-mm", "N mm"},
      {"rad", "deg", "degree"},
      {"rad", "rad", "rad"},
      {"rad/s", "deg/s", "degree/s"},
      {"rad/s", "deg/min", "degree/min"},
      {"N m/s", "nm/s", "N m/s"},
      {"N m/s", "nmm/s", "N mm/s"},
      {"", "- 1 strain mm/mm in/in m/m", "m/m"},
      {"", "pct %strain", "%"},
      {"", "ue ustrain microstrain", "um/m"},
      {"W/(m2 K)", "w/m2k w/m^2k", "W/(m2 K)"},
      {"W/(m K)", "w/mk", "W/(m K)"},
  });
  if (unit.starts_with("mPa")) return unit;
  const auto key = replaced(lower_case(unit), " ", "");
  for (const auto& spelling : spellings)
    if (spelling.si_unit == si_unit && is_among(key, spelling.written)) return std::string(spelling.meant);
  return unit;
}

/// Whether it is only a product of powers. UDUNITS also takes factors, offsets and dates, which hide typos.
bool is_plain_product(std::string_view unit) {
  if (unit.starts_with("1/")) unit.remove_prefix(1);
  if (unit.empty() || unit.size() > 40 || unit.find("(re") != std::string_view::npos) return false;
  for (const auto& word : split(lower_case(unit), ' '))
    if (is_among(word, "after from since ref")) return false;
  char before = ' ';
  for (const char c : unit) {
    if (!is_letter(c) && !is_digit(c) && std::string_view(" %/*.^-_()").find(c) == std::string_view::npos)
      return false;
    const bool may_be_exponent = is_letter(before) || before == '^' || before == ')';
    if (c == '-' && !may_be_exponent) return false;
    if (is_digit(c) && !may_be_exponent && before != '-') return false;
    before = c;
  }
  return true;
}

Unit parsed(const std::string& unit) { return {ut_parse(unit_system(), unit.c_str(), UT_ASCII), ut_free}; }

Unit parsed_as_meant(std::string_view unit, const std::string& si_unit) {
  const auto text = as_meant(in_ascii(unit), si_unit);
  return is_plain_product(text) ? parsed(text) : Unit(nullptr, ut_free);
}

double converted(const Unit& from, const Unit& to, double value) {
  const std::unique_ptr<cv_converter, decltype(&cv_free)> converter(ut_get_converter(from.get(), to.get()),
                                                                    cv_free);
  return converter ? cv_convert_double(converter.get(), value) : NAN;
}

/// Dimensionless and not an angle. UDUNITS alone would convert reciprocal units, or an angle to a strain.
bool is_pure_number(const Unit& unit) {
  if (!unit || ut_is_dimensionless(unit.get()) == 0) return false;
  std::array<char, 128> definition{};
  ut_format(unit.get(), definition.data(), definition.size() - 1, UT_ASCII | UT_DEFINITION);
  return std::string_view(definition.data()).find("rad") == std::string_view::npos;
}

/// Rounds to 15 digits, so that 9mm is the same number as 0.009.
double without_rounding_error(double value) {
  const auto text = fmt::format("{:.15g}", value);
  std::from_chars(text.data(), text.data() + text.size(), value);
  return value;
}

}  // namespace

std::optional<Conversion> find_conversion(std::string_view unit, const std::string& si_unit) {
  if (trimmed(unit).empty() || unit == si_unit) return Conversion{};
  const auto from = parsed_as_meant(unit, si_unit);
  if (!from) return std::nullopt;
  const auto to = parsed(si_unit.empty() ? "1" : si_unit);
  const Unit ratio(ut_divide(from.get(), to.get()), ut_free);
  if (!is_pure_number(ratio)) return std::nullopt;
  const Conversion found{without_rounding_error(converted(ratio, parsed("1"), 1)), converted(from, to, 0)};
  if (!std::isnormal(found.scale) || !std::isfinite(found.offset)) return std::nullopt;
  return found;
}

Conversion conversion(std::string_view unit, const std::string& si_unit) {
  if (const auto found = find_conversion(unit, si_unit)) return *found;
  const auto expected = si_unit.empty() ? "a pure number or %" : si_unit;
  if (parsed_as_meant(unit, si_unit))
    throw InputError(fmt::format("the unit '{}' is of the wrong kind; expected {}", excerpt(unit), expected));
  throw InputError(fmt::format("'{}' is not a known unit; expected {}", excerpt(unit), expected));
}

double parse_quantity(std::string_view text, const std::string& si_unit, bool is_difference) {
  text = trimmed(text);
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error == std::errc::invalid_argument) throw InputError("not a number");
  if (error != std::errc() || !std::isfinite(value)) throw InputError("not a finite number");
  const auto unit = trimmed(text.substr(end - text.data()));
  if (unit.empty()) return value;
  if (unit.starts_with(',')) throw InputError("expected one number, with a point as its decimal mark");
  if (unit.find_first_not_of("0123456789.+- ") == std::string_view::npos) throw InputError("not a number");
  auto to_si = conversion(unit, si_unit);
  if (is_difference) to_si.offset = 0;
  if (!std::isfinite(to_si(value))) throw InputError("not a finite number");
  return without_rounding_error(to_si(value));
}

}  // namespace smaphase
