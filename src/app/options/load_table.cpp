#include "smaphase/app/options/load_table.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "smaphase/app/options/detail/switched_columns.hpp"
#include "smaphase/app/options/detail/table_choice.hpp"
#include "smaphase/core/detail/range.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/io/tables/detail/named_columns.hpp"
#include "smaphase/io/tables/detail/signal.hpp"
#include "smaphase/io/tables/detail/signal_scale.hpp"
#include "smaphase/io/tables/detail/spikes.hpp"

namespace smaphase {
namespace {

using enum Quantity;

/// In the order of Control.
constexpr std::array<Quantity, 4> loads{stress, strain, torque, twist};

double magnitude(double a, double b) { return std::max(std::abs(a), std::abs(b)); }

/// A column that the user picked comes first. Travel or force that was merely logged comes last.
int claim_of(Quantity load, const Table& outline, const detail::Layout& layout) {
  if (!outline.has(load)) return 0;
  const bool is_made = outline.substituted.contains(load);
  const auto column = !is_made ? load : load == stress ? force : extension;
  const bool is_picked = std::ranges::any_of(layout.headings, [&](const auto& heading) {
    return heading && heading->quantity == column && heading->rank == detail::picked_rank;
  });
  return is_picked ? 3 : is_made ? 1 : 2;
}

/// None if the table may go without a load, and has none.
std::optional<Control> find_control(const detail::TableSource& source, const LoadTableRequest& request) {
  if (!request.takes_load) return std::nullopt;
  const Table outline = source.outline();
  const auto& name = source.name();
  if (request.control) {
    const auto quantity = loads.at(static_cast<int>(*request.control));
    if (outline.has(quantity)) return request.control;
    throw InputError(fmt::format("{0}: -load_control {1} conflicts with the table, which has no {1} column",
                                 name, name_of(quantity)));
  }
  const auto claim = [&](Quantity load) { return claim_of(load, outline, source.layout()); };
  const auto* best = std::ranges::max_element(loads, {}, claim);
  if (claim(*best) == 0 && !request.followed.empty()) return std::nullopt;
  if (claim(*best) == 0)
    throw InputError(name +
                     ": the header has no stress, strain, force, extension, torque or twist column; "
                     "name one with -load_table_columns, as in stress=HEADING");
  std::vector<std::string_view> found;
  for (const auto load : loads)
    if (claim(load) == claim(*best)) found.push_back(name_of(load));
  if (found.size() > 1)
    throw InputError(fmt::format("{}: the table gives both {}; say which is prescribed with -load_control",
                                 name, fmt::join(found, " and ")));
  return static_cast<Control>(best - loads.begin());
}

/// Columns that go unused may settle the decimal mark of the others, but their faults do not count.
Table read_columns(const detail::TableSource& source, const std::set<Quantity>& wanted,
                   const std::vector<Quantity>& used, detail::LineRange lines) {
  std::set<Quantity> needed(used.begin(), used.end());
  needed.insert(time);
  const auto is_unused = [&](Quantity quantity) {
    return !needed.contains(quantity) && source.outline().has(quantity);
  };
  try {
    if (std::ranges::any_of(wanted, is_unused)) return source.read(wanted, lines);
  } catch (const InputError&) {
    return source.read(needed, lines);
  }
  return source.read(wanted, lines);
}

/// Rows of one time come from a clock logged to few digits if the columns typically creep between them.
/// Otherwise they are a jump. Returns how many rows repeat a time.
std::size_t check_times(const Table& table, const std::string& name, const std::vector<Quantity>& used) {
  const auto& times = table.column(time);
  std::vector<double> ranges;
  ranges.reserve(used.size());
  for (const auto quantity : used)
    ranges.push_back(std::max(detail::range_of(table.column(quantity)), 1e-300));
  std::size_t repeats = 0;
  std::size_t creeps = 0;
  std::vector<int> jumps;
  for (std::size_t row = 1; row < times.size(); ++row) {
    if (times[row] < times[row - 1])
      throw InputError(fmt::format("{}:{}: the time goes back from {:g} s to {:g} s; times must increase",
                                   name, table.lines[row], times[row - 1], times[row]));
    if (times[row] > times[row - 1]) continue;
    ++repeats;
    double change = 0;
    for (std::size_t i = 0; i < used.size(); ++i)
      change =
          std::max(change, std::abs(table.column(used[i])[row] - table.column(used[i])[row - 1]) / ranges[i]);
    if (change > 0.02) jumps.push_back(table.lines[row]);
    if (change > 0 && change <= 0.02) ++creeps;
  }
  if (jumps.size() > creeps)
    throw InputError(fmt::format(
        "{}:{}: the time repeats while the value jumps; times must increase, so give the jump a duration",
        name, jumps[0]));
  return repeats;
}

/// The mean of `values` over each run of equal times.
std::vector<double> one_per_time(const std::vector<double>& times, const std::vector<double>& values) {
  std::vector<double> means;
  double count = 0;
  for (std::size_t row = 0; row < times.size(); ++row) {
    if (row == 0 || times[row] > times[row - 1]) {
      means.push_back(values[row]);
      count = 1;
    } else {
      means.back() += (values[row] - means.back()) / ++count;
    }
  }
  return means;
}

PiecewiseLinear thinned_column(const Table& table, const std::string& name, const std::vector<double>& times,
                               Quantity quantity, const LoadTableRequest& request, LoadProgramme& programme) {
  const auto scale = table.extra.scale_of(quantity);
  const auto moments = one_per_time(times, times);
  const auto values = one_per_time(times, table.column(quantity));
  auto thinned = thin(moments, values, scale.typical, request.tolerance);
  if (table.extra.is_electric(quantity) && !request.tolerance &&
      !detail::keeps_heat(thinned.curve, {moments, values}))
    thinned = thin(moments, values, scale.typical, 0.0);
  const bool is_fitted = thinned.noise > 0;
  auto checked = detail::keep_signal(moments, values, std::move(thinned));
  const auto segments = checked.curve.times().size() - 1;
  const auto done = fmt::format("{} rows of {} became {} segment{}", times.size(),
                                table.extra.name_of(quantity), segments, segments == 1 ? "" : "s");
  if (checked.largest_change > 0)
    programme.warnings.push_back(fmt::format(
        "{0}: its {1}, {2}, which changed it by up to {3:.2g} {5} ({4:.2g} {5} rms); -load_table_tolerance 0 "
        "keeps every row",
        name, done, is_fitted ? "fitted through noise" : "by leaving rows out",
        checked.largest_change / scale.unit_in_si, checked.rms_change / scale.unit_in_si, scale.unit));
  else if (segments + 1 < values.size())
    programme.notes.push_back("The table's " + done + "; the other rows lie on them");
  constexpr std::size_t costly_rows = 1000;
  if (checked.doubtful_rows > costly_rows)
    programme.notes.push_back(fmt::format(
        "In {} rows the {} has small swings that could be meant, so they are kept; if they are noise, "
        "-load_table_tolerance {:.1g} removes them and saves many steps",
        checked.doubtful_rows, table.extra.name_of(quantity), std::min(1.5 * checked.doubtful_share, 1.0)));
  return std::move(checked.curve);
}

/// In the unit that is shown, the most that a row differs from the mean over the rows of its time.
double change_by_averaging(const Table& table, Quantity quantity) {
  const auto& times = table.column(time);
  const auto& values = table.column(quantity);
  const auto means = one_per_time(times, values);
  double change = 0;
  for (std::size_t row = 0, moment = 0; row < times.size(); ++row) {
    if (row > 0 && times[row] > times[row - 1]) ++moment;
    change = std::max(change, std::abs(values[row] - means[moment]));
  }
  return change / table.extra.scale_of(quantity).unit_in_si;
}

void check_sizes(const Table& table, Quantity quantity, const std::string& name, Kinematics kinematics,
                 std::vector<std::string>& warnings) {
  const auto& values = table.column(quantity);
  const auto [lowest, highest] = std::minmax_element(values.begin(), values.end());
  const double peak = magnitude(*lowest, *highest);
  const auto at = [&](auto row) { return fmt::format("{}:{}", name, table.lines[row - values.begin()]); };
  const auto at_peak = at(peak == *highest ? highest : lowest);
  if (quantity == strain && peak >= 1 && kinematics == Kinematics::small)
    throw InputError(fmt::format("{}: a strain of {:g} is {:g} %; for per cent, head the column 'strain (%)'",
                                 at_peak, peak, 100 * peak));
  if (quantity == strain && peak > 0.2)
    warnings.push_back(
        fmt::format("{}: a strain of {:g} % is unusually large; check the unit, as in 'strain (%)'", at_peak,
                    100 * peak));
  if (quantity == stress && peak > 0 && (peak < 1e4 || peak > 1e10))
    warnings.push_back(
        fmt::format("{}: a peak of {:g} Pa is unusual; check the unit, as in 'stress (MPa)'", at_peak, peak));
  if (table.extra.is_temperature(quantity) && *lowest < 150)
    warnings.push_back(fmt::format("{}: {:g} K is unusually cold; check the unit, as in '{} (degC)'",
                                   at(lowest), *lowest, table.extra.name_of(quantity)));
}

/// A spike stays, since it may be meant, but says nothing about the unit of its column.
void check_values(const Table& table, const std::vector<Quantity>& used, const std::string& name,
                  Kinematics kinematics, std::vector<std::string>& warnings) {
  const auto refuse = [&](const std::vector<detail::Spike>& spikes) {
    if (!spikes.empty())
      throw InputError(
          detail::spike_message(table, name, spikes, "no run can follow it, so correct or delete it"));
  };
  if (!std::ranges::is_sorted(table.column(time))) refuse(detail::find_spikes(table, {time}));
  std::vector<Quantity> temperatures = used;
  std::erase_if(temperatures, [&](Quantity quantity) { return !table.extra.is_temperature(quantity); });
  if (!temperatures.empty()) {
    auto too_cold = detail::find_spikes(table, temperatures);
    std::erase_if(too_cold, [&](const auto& spike) { return table.column(spike.quantity)[spike.row] > 0; });
    refuse(too_cold);
    detail::check_temperatures(table, name);
  }
  std::vector<Quantity> steady = used;  // a pulse may last one row
  std::erase_if(steady, [&](Quantity quantity) { return table.extra.is_electric(quantity); });
  const auto spikes = detail::find_spikes(table, steady);
  if (spikes.empty()) {
    for (const auto quantity : used) check_sizes(table, quantity, name, kinematics, warnings);
    return;
  }
  const Table rest = detail::without_rows(table, spikes);
  for (const auto quantity : used) check_sizes(rest, quantity, name, kinematics, warnings);
  warnings.push_back(detail::spike_message(
      table, name, spikes, "a load table keeps such rows, so correct or delete any that are not meant"));
}

void note_substitutes(const Table& table, std::optional<Quantity> load, const Specimen& specimen,
                      LoadProgramme& programme) {
  if (load == stress && table.substituted.contains(stress))
    programme.notes.push_back(fmt::format("Stress is the table's force over {:g} mm2 (-specimen_area)",
                                          1e6 * specimen.area.value_or(0)));
  if (load == strain && table.substituted.contains(strain))
    programme.notes.push_back(fmt::format("Strain is the table's extension over {:g} mm (-specimen_length)",
                                          1e3 * specimen.length.value_or(0)));
  if (table.substituted.contains(ambient))
    programme.notes.emplace_back(programme.ambient
                                     ? "The table's temperature is taken as the ambient"
                                     : "The table's temperature is ignored, since -thermal_ambient is given");
  if (const auto other = load == stress ? strain : stress; load && table.has(other))
    programme.notes.push_back(
        fmt::format("The table's {0} is prescribed; -load_control {1} would prescribe its {1}",
                    name_of(*load), name_of(other)));
}

void warn_of_unread_load(const detail::TableSource& source, std::vector<std::string>& warnings) {
  const auto& layout = source.layout();
  for (std::size_t at = 0; at < layout.headings.size(); ++at) {
    const auto quantity = layout.headings[at].value_or(Heading{}).quantity;
    if (quantity == time || quantity == temperature || quantity == ambient) continue;
    warnings.push_back(fmt::format(
        "{}: no -bc_ option follows the column {}, and a mechanical one switches off the end load",
        layout.origin, detail::listed({layout.titles[at]})));
  }
}

}  // namespace

LoadProgramme parse_load_table(std::string bytes, const std::string& file_name,
                               const LoadTableRequest& request) {
  TableRequest columns{{time, ambient}, request.columns, "-load_table_columns", request.specimen};
  for (std::size_t i = 0; i < loads.size(); ++i)
    if (request.takes_load && (!request.control || *request.control == static_cast<Control>(i)))
      columns.wanted.insert(loads[i]);
  for (const auto& column : request.followed) columns.wanted.insert(columns.extra.add(column));
  const auto choice = detail::parse_choice("-load_table", request.rows, request.time, request.cycles);
  const detail::TableSource source(
      std::move(bytes), file_name, columns,
      {.sheet = request.sheet, .sheet_option = "-load_table_sheet", .needed = time, .lines = choice.lines()});
  const auto& name = source.name();
  const Table outline = source.outline();
  if (!outline.has(time))
    throw InputError(name +
                     ": the header has no time column; name one with -load_table_columns time=HEADING");

  const auto control = find_control(source, request);
  LoadProgramme programme{.control = control.value_or(Control::stress)};
  const auto load = control ? std::optional(loads.at(static_cast<int>(*control))) : std::nullopt;
  std::vector<Quantity> used = columns.extra.quantities();
  if (load) used.insert(used.begin(), *load);
  if (outline.has(ambient) && (request.takes_temperature || !outline.substituted.contains(ambient)))
    used.push_back(ambient);
  if (used.empty()) return programme;
  if (!load && request.takes_load)
    programme.notes.emplace_back("The table has no load, so the end x = lx is free");
  const auto chosen = detail::choose_lines(source, choice, used, used.front());
  if (!chosen.note.empty()) programme.notes.push_back(chosen.note);
  Table table = read_columns(source, columns.wanted, used, chosen.lines);
  programme.warnings = table.warnings;
  if (!request.takes_load && request.followed.empty()) warn_of_unread_load(source, programme.warnings);
  check_values(table, used, name, request.kinematics, programme.warnings);
  detail::give_switches_a_duration(table, used);
  if (const auto repeats = check_times(table, name, used); repeats > 0)
    programme.warnings.push_back(fmt::format(
        "{}: {} rows repeat the time of the row before; rows of one time are averaged, which changed the {} "
        "by up to {:.2g} {}",
        name, repeats, table.extra.name_of(used[0]), change_by_averaging(table, used[0]),
        table.extra.scale_of(used[0]).unit));

  auto times = table.column(time);
  programme.start = request.start.value_or(times.front());
  for (auto& one : times) one -= programme.start;
  if (times.back() == times.front())
    throw InputError(
        fmt::format("{}:{}: a load table needs rows at two times or more", name, table.lines.back()));
  if (times.back() <= 0)
    throw InputError(
        fmt::format("{}: the table ends before -load_table_start {:g} s", name, programme.start));
  if (programme.start != 0)
    programme.notes.push_back(fmt::format("The run's time 0 is the table's {} s", programme.start));

  std::map<Quantity, PiecewiseLinear> curves;
  for (const auto quantity : used)
    curves[quantity] = thinned_column(table, name, times, quantity, request, programme);
  if (load) programme.load = curves[*load];
  if (curves.contains(ambient)) programme.ambient = curves[ambient];
  for (const auto& column : request.followed) programme.followed.push_back(curves[columns.extra.add(column)]);
  note_substitutes(outline, load, request.specimen, programme);
  return programme;
}

}  // namespace smaphase
