#include "smaphase/calibration/curves/measured_curves.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "smaphase/calibration/curves/landmarks.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/console.hpp"
#include "smaphase/io/tables/spikes.hpp"
#include "smaphase/io/tables/table_choice.hpp"
#include "smaphase/io/tables/workbook.hpp"

namespace smaphase::calibration {
namespace {

using enum Quantity;

constexpr std::size_t fewest_rows = 10;

/// An option with one value for all the files that it concerns, or one for each of them in turn.
template <class Value>
class InTurn {
 public:
  InTurn(const OptionValues& values, const std::string& name, std::string files)
      : option_("calibrate_" + name), files_(std::move(files)) {
    if (values.has(option_)) values_ = std::get<std::vector<Value>>(values.all().at(option_));
  }

  bool is_given() const { return !values_.empty(); }
  /// Empty or 0 if the option is not given.
  Value take() { return values_.empty() ? Value() : values_[std::min(taken_++, values_.size() - 1)]; }

  void check_count(std::vector<std::string>& faults) const {
    if (taken_ == values_.size() || (values_.size() == 1 && taken_ > 0)) return;
    faults.push_back(fmt::format("-{} has {} value(s) for {} {}", option_, values_.size(), taken_, files_));
  }

 private:
  std::string option_;
  std::string files_;
  std::vector<Value> values_;
  std::size_t taken_ = 0;
};

/// Refuses values that no test can have, which usually means that a unit was left out.
void check_magnitudes(MeasuredCurve& curve, const std::string& name, const Table& table) {
  const auto refuse_unless = [&](Channel channel, double least, double most, const char* what) {
    const auto& rows = curve.readings;
    const auto is_off = [&](const Reading& row) { return row.*channel < least || row.*channel > most; };
    auto found = std::ranges::find_if(rows, is_off);
    if (found == rows.end()) return;
    // Strain is judged against the first row, so if all other rows are off, blame the first.
    const bool is_off_first = std::all_of(rows.begin() + 1, rows.end(), is_off) && !is_off(rows.front()) &&
                              range_of(std::span(rows).subspan(1), channel) < (most - least) / 2;
    if (is_off_first) found = rows.begin();
    constexpr int longest_glitch = 3;
    const bool is_glitch = is_off_first || std::ranges::count_if(rows, is_off) <= longest_glitch;
    throw InputError(fmt::format("{}:{}: {} is not plausible; {}", name, curve.lines[found - rows.begin()],
                                 fmt::format(fmt::runtime(what), (*found).*channel),
                                 is_glitch ? "correct that row, or choose others with -calibrate_rows"
                                           : "state its unit in the header or in -calibrate_columns"));
  };
  const bool bare_temperature = table.without_unit.contains(Quantity::temperature);
  refuse_unless(&Reading::theta, bare_temperature ? 70 : 1, 2000, "a temperature of {:g} K");
  refuse_unless(&Reading::stress, -1e10, 1e10, "a stress of {:g} Pa");
  const double zero = curve.readings.front().strain;
  refuse_unless(&Reading::strain, zero - 0.3, zero + 0.3, "a strain of {:g} (where 1 is 100 %)");

  const double peak = peak_stress(curve.readings);
  if (peak > 0 && peak < 1e4 && table.without_unit.contains(Quantity::stress))
    throw InputError(fmt::format(
        "{}: the stress never exceeds {:g} Pa; state its unit in the header or in -calibrate_columns", name,
        peak));
  if (bare_temperature && highest(curve.readings, &Reading::theta) < 200)
    curve.warnings.push_back(fmt::format("{}: temperatures without a unit are taken as kelvin", name));
}

void set_times(MeasuredCurve& curve, const std::string& name, const OptionValues& values) {
  auto& rows = curve.readings;
  if (curve.has_time) {
    const auto back = std::ranges::is_sorted_until(rows, {}, &Reading::time);
    if (back != rows.end())
      throw InputError(fmt::format("{}:{}: time goes back from {:g} s to {:g} s", name,
                                   curve.lines[back - rows.begin()], (back - 1)->time, back->time));
    if (rows.front().time == rows.back().time) throw InputError(name + ": the time never changes");
    spread_repeated_times(rows);
  } else if (curve.kind == CurveKind::isobaric) {
    set_times_from_rate(rows, &Reading::theta, values.number("calibrate_temperature_rate"));
  } else if (values.has("calibrate_stress_rate")) {
    set_times_from_rate(rows, &Reading::stress, values.number("calibrate_stress_rate"));
  } else {
    set_times_from_rate(rows, &Reading::strain, values.number("calibrate_strain_rate"));
  }
}

Table without_spikes(Table table, const std::string& name) {
  const auto spikes = find_spikes(table, {strain, stress, temperature, time});
  if (spikes.empty()) return table;
  table.warnings.push_back(spike_message(
      table, name, spikes, spikes.size() == 1 ? "the row is left out" : "these rows are left out"));
  return without_rows(std::move(table), spikes);
}

/// What else the user may mean, where a file lacks the column of a quantity.
std::string other_column_for(Quantity quantity, const TableSource& source) {
  const auto& layout = source.layout();
  if (layout.too_empty.contains(quantity)) return ", since the column of that name has one value or none";
  if (quantity == temperature && !layout.unread_temperatures.empty())
    return fmt::format(", or read the column '{}' with -calibrate_columns {}",
                       excerpt(layout.unread_temperatures.front()),
                       entry_for("temperature", layout.unread_temperatures.front()));
  if (quantity == stress && source.outline().has(force))
    return ", or turn its force into one with -specimen_area";
  return fmt::format(", or name its column with -calibrate_columns {}=HEADING", name_of(quantity));
}

/// Warns if a file's own stress or strain column leaves -specimen_area or -specimen_length unused.
void warn_of_unused_size(const TableSource& source, const OptionValues& values,
                         std::vector<std::string>& warnings) {
  const auto& layout = source.layout();
  const auto check = [&](const std::string& option, Quantity raw, Quantity made) {
    const auto column = std::ranges::find_if(
        layout.headings, [&](const auto& heading) { return heading && heading->quantity == raw; });
    if (!values.has(option) || column == layout.headings.end() || source.outline().substituted.contains(made))
      return;
    warnings.push_back(
        fmt::format("{}: its own {} is used, not its {} over -{}; for that, give -calibrate_columns {}",
                    source.name(), name_of(made), name_of(raw), option,
                    entry_for(name_of(raw), layout.titles[column - layout.headings.begin()])));
  };
  check("specimen_area", force, stress);
  check("specimen_length", extension, strain);
}

/// Reads the files one after another, and hands each its share of the options.
class CurveReader {
 public:
  CurveReader(const Request& request, bool has_several_files)
      : values_(request.values),
        request_{.wanted = {time, stress, strain, temperature}, .specimen = request.specimen},
        has_several_files_(has_several_files) {
    if (values_.has("calibrate_columns")) request_.columns = values_.words("calibrate_columns");
  }

  MeasuredCurve read(const std::string& path) {
    const auto choice = parse_choice("-calibrate", rows_.take(), time_.take(), cycles_.take());
    auto bytes = read_table_bytes(path);
    const TablePlace place{.sheet = is_workbook(bytes) ? sheet_.take() : "",
                           .needed = strain,
                           .fewest_rows = fewest_rows,
                           .lines = choice.lines(),
                           .shares_names = has_several_files_};
    const TableSource source(std::move(bytes), path, request_, place);
    const auto& name = source.name();
    for (const auto& entry : source.layout().absent_names)
      absences_[entry].push_back(fmt::format("in {} {}", name, why_absent(source.layout())));
    if (!source.outline().has(strain))
      throw InputError(name + " has no strain column, nor an extension column with -specimen_length" +
                       "; -calibrate_columns strain=HEADING names one");
    const auto chosen = choose_lines(source, choice, {stress, temperature}, strain);
    if (!chosen.note.empty()) say(chosen.note);
    const Table table =
        without_spikes(source.read(request_.wanted, chosen.lines, BadRows::leave_out_gaps), name);
    check_temperatures(table, name);
    if (table.lines.size() < fewest_rows)
      throw InputError(fmt::format("{} has {} {}row(s); a curve needs {}", name, table.lines.size(),
                                   choice.rows || choice.time || choice.cycles ? "chosen " : "",
                                   fewest_rows));

    MeasuredCurve curve{.path = path,
                        .readings = readings_of(table, source),
                        .lines = table.lines,
                        .has_time = table.has(time),
                        .warnings = table.warnings,
                        .sheet = source.sheet()};
    warn_of_unused_size(source, values_, curve.warnings);
    check_magnitudes(curve, name, table);
    const auto kind = recognise(curve.readings);
    if (!kind)
      throw InputError(name + ": neither the stress nor the temperature changes enough to fit" +
                       (source.layout().unread_temperatures.empty()
                            ? ""
                            : "; choose other rows" + other_column_for(temperature, source)));
    if (range_of(curve.readings, &Reading::strain) == 0)
      throw InputError(name + ": the strain never changes");
    curve.kind = *kind;
    set_times(curve, name, values_);
    return curve;
  }

  /// A heading need not be in every file, but one that is in none is a mistake.
  void check_names(std::size_t files, std::vector<std::string>& faults) const {
    for (const auto& [entry, reasons] : absences_)
      if (reasons.size() >= files)
        faults.push_back(
            fmt::format("-calibrate_columns {}: it is in no file; {}", excerpt(entry), reasons.front()));
  }

  void check_counts(std::vector<std::string>& faults) const {
    for (const auto* option : {&temperature_, &stress_}) option->check_count(faults);
    for (const auto* option : {&sheet_, &rows_, &time_, &cycles_}) option->check_count(faults);
  }

 private:
  Curve readings_of(const Table& table, const TableSource& source) {
    Curve readings(table.lines.size());
    const auto fill = [&](Channel channel, Quantity quantity, InTurn<double>* stand_in) {
      const bool stands_in = stand_in != nullptr && !table.has(quantity);
      if (stands_in && !stand_in->is_given())
        throw InputError(fmt::format("{0} has no {1} column; give its value with -calibrate_{1}{2}",
                                     source.name(), name_of(quantity), other_column_for(quantity, source)));
      const double value = stands_in ? stand_in->take() : 0;
      for (std::size_t row = 0; row < readings.size(); ++row)
        readings[row].*channel = table.has(quantity) ? table.column(quantity)[row] : value;
    };
    fill(&Reading::time, time, nullptr);
    fill(&Reading::strain, strain, nullptr);
    fill(&Reading::stress, stress, &stress_);
    fill(&Reading::theta, temperature, &temperature_);
    return readings;
  }

  const OptionValues& values_;
  TableRequest request_;
  bool has_several_files_;
  InTurn<double> temperature_{values_, "temperature", "file(s) without a temperature column"};
  InTurn<double> stress_{values_, "stress", "file(s) without a stress column"};
  InTurn<std::string> sheet_{values_, "sheet", "workbook(s); name a workbook once for each of its sheets"};
  InTurn<std::string> rows_{values_, "rows", "file(s)"};
  InTurn<std::string> time_{values_, "time", "file(s)"};
  InTurn<std::string> cycles_{values_, "cycles", "file(s)"};
  std::map<std::string, std::vector<std::string>> absences_;  ///< of each named column, one for each file
};

}  // namespace

std::vector<MeasuredCurve> read_measured_curves(const Request& request, std::vector<std::string>& faults) {
  const auto paths_of = [&](const std::string& option) {
    return request.values.has(option) ? request.values.words(option) : OptionValues::Words();
  };
  auto paths = paths_of("calibrate");
  const std::size_t fitted = paths.size();
  for (const auto& path : paths_of("calibrate_check")) paths.push_back(path);

  CurveReader reader(request, paths.size() > 1);
  const std::size_t earlier_faults = faults.size();
  std::vector<MeasuredCurve> curves;
  for (std::size_t file = 0; file < paths.size(); ++file) {
    try {
      curves.push_back(reader.read(paths[file]));
      curves.back().in_fit = file < fitted;
    } catch (const InputError& error) {
      // A fault of an option is met once for each file.
      if (std::ranges::count(faults, error.what()) == 0) faults.emplace_back(error.what());
    }
  }
  if (faults.size() == earlier_faults) reader.check_counts(faults);
  reader.check_names(paths.size(), faults);
  return curves;
}

}  // namespace smaphase::calibration
