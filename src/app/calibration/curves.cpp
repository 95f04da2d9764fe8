#include "smaphase/app/calibration/curves.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "smaphase/core/errors.hpp"

namespace smaphase {
namespace {

using namespace calibration;

constexpr std::size_t fewest_rows = 10;

/// An option that stands in for a missing column: one value for all such files, or one for each in turn.
class StandIn {
 public:
  StandIn(const OptionValues& values, std::string quantity) : quantity_(std::move(quantity)) {
    if (values.has("calibrate_" + quantity_)) values_ = values.numbers("calibrate_" + quantity_);
  }

  double take(const std::string& path) {
    if (values_.empty())
      throw InputError(
          fmt::format("{0} has no {1} column; give its value with -calibrate_{1}", path, quantity_));
    return values_[std::min(taken_++, values_.size() - 1)];
  }

  void check_count(std::vector<std::string>& faults) const {
    if (taken_ == values_.size() || (values_.size() == 1 && taken_ > 0)) return;
    faults.push_back(fmt::format("-calibrate_{0} has {1} value(s) for {2} file(s) without a {0} column",
                                 quantity_, values_.size(), taken_));
  }

 private:
  std::string quantity_;
  std::vector<double> values_;
  std::size_t taken_ = 0;
};

/// A unit left out is the usual reason for a value that no test can have.
void check_magnitudes(MeasuredCurve& curve, const Table& table) {
  const auto refuse_unless = [&](Channel channel, double least, double most, const char* what) {
    const auto found = std::ranges::find_if(
        curve.readings, [&](const Reading& row) { return row.*channel < least || row.*channel > most; });
    if (found == curve.readings.end()) return;
    throw InputError(fmt::format(
        "{}:{}: {} is not plausible; state its unit in the header or in -calibrate_columns", curve.path,
        curve.lines[found - curve.readings.begin()], fmt::format(fmt::runtime(what), (*found).*channel)));
  };
  const bool bare_temperature = table.without_unit.contains(Quantity::temperature);
  refuse_unless(&Reading::theta, bare_temperature ? 70 : 1, 2000, "a temperature of {:g} K");
  refuse_unless(&Reading::stress, -1e10, 1e10, "a stress of {:g} Pa");
  const double zero = curve.readings.front().strain;
  refuse_unless(&Reading::strain, zero - 0.3, zero + 0.3, "a strain of {:g} (where 1 is 100 %)");

  const double peak =
      std::max(highest(curve.readings, &Reading::stress), -lowest(curve.readings, &Reading::stress));
  if (peak > 0 && peak < 1e4 && table.without_unit.contains(Quantity::stress))
    throw InputError(fmt::format(
        "{}: the stress never exceeds {:g} Pa; state its unit in the header or in -calibrate_columns",
        curve.path, peak));
  if (bare_temperature && highest(curve.readings, &Reading::theta) < 200)
    curve.warnings.push_back(fmt::format("{}: temperatures without a unit are taken as kelvin", curve.path));
}

void set_times(MeasuredCurve& curve, const OptionValues& values) {
  auto& rows = curve.readings;
  if (curve.has_time) {
    const auto back = std::ranges::is_sorted_until(rows, {}, &Reading::time);
    if (back != rows.end())
      throw InputError(fmt::format("{}:{}: time goes back from {:g} s to {:g} s", curve.path,
                                   curve.lines[back - rows.begin()], (back - 1)->time, back->time));
    if (rows.front().time == rows.back().time) throw InputError(curve.path + ": the time never changes");
    spread_repeated_times(rows);
  } else if (curve.kind == CurveKind::isobaric) {
    set_times_from_rate(rows, &Reading::theta, values.number("calibrate_temperature_rate"));
  } else if (values.has("calibrate_stress_rate")) {
    set_times_from_rate(rows, &Reading::stress, values.number("calibrate_stress_rate"));
  } else {
    set_times_from_rate(rows, &Reading::strain, values.number("calibrate_strain_rate"));
  }
}

MeasuredCurve read_curve(const std::string& path, const Settings& settings, StandIn& given_temperature,
                         StandIn& given_stress) {
  using enum Quantity;
  TableRequest request{.wanted = {time, stress, strain, temperature}, .specimen = settings.specimen};
  if (settings.values.has("calibrate_columns")) request.columns = settings.values.words("calibrate_columns");
  const Table table = read_table(path, request);
  if (!table.has(strain))
    throw InputError(path + " has no strain column, nor an extension column with -specimen_length");
  if (table.lines.size() < fewest_rows)
    throw InputError(
        fmt::format("{} has {} row(s); a curve needs {}", path, table.lines.size(), fewest_rows));

  MeasuredCurve curve{.path = path,
                      .readings = Curve(table.lines.size()),
                      .lines = table.lines,
                      .has_time = table.has(time),
                      .warnings = table.warnings};
  const auto fill = [&](Channel channel, Quantity quantity, StandIn* stand_in) {
    const double value = table.has(quantity) || !stand_in ? 0 : stand_in->take(path);
    for (std::size_t row = 0; row < curve.readings.size(); ++row)
      curve.readings[row].*channel = table.has(quantity) ? table.column(quantity)[row] : value;
  };
  fill(&Reading::time, time, nullptr);
  fill(&Reading::strain, strain, nullptr);
  fill(&Reading::stress, stress, &given_stress);
  fill(&Reading::theta, temperature, &given_temperature);
  check_magnitudes(curve, table);

  const auto kind = recognise(curve.readings);
  if (!kind) throw InputError(path + ": neither the stress nor the temperature changes enough to fit");
  if (range_of(curve.readings, &Reading::strain) == 0) throw InputError(path + ": the strain never changes");
  curve.kind = *kind;
  set_times(curve, settings.values);
  return curve;
}

}  // namespace

std::vector<MeasuredCurve> read_measured_curves(const Settings& settings, std::vector<std::string>& faults) {
  StandIn temperature(settings.values, "temperature");
  StandIn stress(settings.values, "stress");
  const std::size_t earlier_faults = faults.size();
  std::vector<MeasuredCurve> curves;
  for (const std::string option : {"calibrate", "calibrate_check"}) {
    if (!settings.values.has(option)) continue;
    for (const auto& path : settings.values.words(option)) {
      try {
        curves.push_back(read_curve(path, settings, temperature, stress));
        curves.back().in_fit = option == "calibrate";
      } catch (const InputError& error) {
        faults.emplace_back(error.what());
      }
    }
  }
  if (faults.size() == earlier_faults) {
    temperature.check_count(faults);
    stress.check_count(faults);
  }
  return curves;
}

}  // namespace smaphase
