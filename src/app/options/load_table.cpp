#include "smaphase/app/options/load_table.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "smaphase/core/errors.hpp"
#include "smaphase/io/tables/named_columns.hpp"
#include "smaphase/io/tables/spikes.hpp"
#include "smaphase/io/tables/table_choice.hpp"

namespace smaphase {
namespace {

using enum Quantity;

/// In the order of Control.
constexpr std::array<Quantity, 4> loads{stress, strain, torque, twist};

double magnitude(double a, double b) { return std::max(std::abs(a), std::abs(b)); }

/// A column's priority as the load: highest if the user picked it, lowest if it is force or extension.
int claim_of(Quantity load, const Table& outline, const TableLayout& layout) {
  if (!outline.has(load)) return 0;
  const bool is_made = outline.substituted.contains(load);
  const auto column = !is_made ? load : load == stress ? force : extension;
  const bool is_picked = std::ranges::any_of(layout.headings, [&](const auto& heading) {
    return heading && heading->quantity == column && heading->rank == picked_rank;
  });
  return is_picked ? 3 : is_made ? 1 : 2;
}

/// Which quantity the table prescribes; empty if it has no load and needs none.
std::optional<Control> find_control(const TableSource& source, const LoadTableRequest& request) {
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

/// Reads `wanted`, or only `used` if that fails: unused columns help detect the decimal mark, but may be bad.
Table read_columns(const TableSource& source, const std::set<Quantity>& wanted,
                   const std::vector<Quantity>& used, LineRange lines) {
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

/// Checks the values and their likely units. Spikes may be meant, so they stay, but unit checks skip them.
void check_values(const Table& table, const std::vector<Quantity>& used, const std::string& name,
                  Kinematics kinematics, std::vector<std::string>& warnings) {
  const auto refuse = [&](const std::vector<Spike>& spikes) {
    if (!spikes.empty())
      throw InputError(spike_message(table, name, spikes, "no run can follow it, so correct or delete it"));
  };
  if (!std::ranges::is_sorted(table.column(time))) refuse(find_spikes(table, {time}));
  std::vector<Quantity> temperatures = used;
  std::erase_if(temperatures, [&](Quantity quantity) { return !table.extra.is_temperature(quantity); });
  if (!temperatures.empty()) {
    auto too_cold = find_spikes(table, temperatures);
    std::erase_if(too_cold, [&](const auto& spike) { return table.column(spike.quantity)[spike.row] > 0; });
    refuse(too_cold);
    check_temperatures(table, name);
  }
  std::vector<Quantity> steady = used;  // a pulse may last one row
  std::erase_if(steady, [&](Quantity quantity) { return table.extra.is_electric(quantity); });
  const auto spikes = find_spikes(table, steady);
  if (spikes.empty()) {
    for (const auto quantity : used) check_sizes(table, quantity, name, kinematics, warnings);
    return;
  }
  const Table rest = without_rows(table, spikes);
  for (const auto quantity : used) check_sizes(rest, quantity, name, kinematics, warnings);
  warnings.push_back(spike_message(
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

void warn_of_unread_load(const TableSource& source, std::vector<std::string>& warnings) {
  const auto& layout = source.layout();
  for (std::size_t at = 0; at < layout.headings.size(); ++at) {
    const auto quantity = layout.headings[at].value_or(Heading{}).quantity;
    if (quantity == time || quantity == temperature || quantity == ambient) continue;
    warnings.push_back(fmt::format(
        "{}: no -bc_ option follows the column {}, and a mechanical one switches off the end load",
        layout.origin, listed({layout.titles[at]})));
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
  const auto choice = parse_choice("-load_table", request.rows, request.time, request.cycles);
  const TableSource source(
      std::move(bytes), file_name, columns,
      {.sheet = request.sheet, .sheet_option = "-load_table_sheet", .needed = time, .lines = choice.lines()});
  const auto& name = source.name();
  const Table outline = source.outline();
  if (!outline.has(time))
    throw InputError(name +
                     ": the header has no time column; name one with -load_table_columns time=HEADING");

  const auto control = find_control(source, request);
  LoadProgramme programme{.control = control.value_or(Control::stress)};
  const Quantity load = loads.at(static_cast<int>(programme.control));
  std::vector<Quantity> used = columns.extra.quantities();
  if (control) used.insert(used.begin(), load);
  if (outline.has(ambient) && (request.takes_temperature || !outline.substituted.contains(ambient)))
    used.push_back(ambient);
  if (used.empty()) return programme;
  if (!control && request.takes_load)
    programme.notes.emplace_back("The table has no load, so the end x = lx is free");
  const auto chosen = choose_lines(source, choice, used, used.front());
  if (!chosen.note.empty()) programme.notes.push_back(chosen.note);
  Table table = read_columns(source, columns.wanted, used, chosen.lines);
  programme.warnings = table.warnings;
  if (!request.takes_load && request.followed.empty()) warn_of_unread_load(source, programme.warnings);
  check_values(table, used, name, request.kinematics, programme.warnings);
  give_switches_a_duration(table, used);
  programme.start = request.start.value_or(table.column(time).front());
  if (programme.start != 0)
    programme.notes.push_back(fmt::format("The run's time 0 is the table's {} s", programme.start));
  auto curves = curves_through(table, name, used, request, programme);

  if (control) programme.load = curves[load];
  if (curves.contains(ambient)) programme.ambient = curves[ambient];
  for (const auto& column : request.followed) programme.followed.push_back(curves[columns.extra.add(column)]);
  note_substitutes(outline, control ? std::optional(load) : std::nullopt, request.specimen, programme);
  return programme;
}

}  // namespace smaphase
