#include "smaphase/io/tables/table_choice.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "smaphase/analysis/cycles/cycle_spans.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/tables/spikes.hpp"
#include "smaphase/io/units.hpp"

namespace smaphase {
namespace {

double parse_count(const std::string& text) {
  if (text.size() > 9 || !std::ranges::all_of(text, is_digit) || std::stoi(text) == 0)
    throw InputError("expected FIRST:LAST in whole numbers from 1, such as 2:5, 2: or :5");
  return std::stoi(text);
}

void parse_counts(const std::string& text, Span& span) {
  const auto ends = split(text, text.find(':') == std::string::npos && text.front() != '-' ? '-' : ':');
  if (ends.size() > 2) parse_count(text);
  if (!ends.front().empty()) span.first = parse_count(ends.front());
  if (!ends.back().empty()) span.last = parse_count(ends.back());
}

void parse_times(const std::string& text, Span& span) {
  const auto ends = split(text, ':');
  if (ends.size() != 2) throw InputError("expected FROM:TO, such as 30s:2min, 30s: or :2min");
  if (!ends[0].empty()) span.first = parse_quantity(ends[0], "s");
  if (!ends[1].empty()) span.last = parse_quantity(ends[1], "s");
  if (!ends[0].empty() && !ends[1].empty() && span.first != 0 && is_digit(ends[0].back()) &&
      !is_digit(ends[1].back()) &&
      parse_quantity(ends[1].substr(0, ends[1].find_last_of("0123456789") + 1), "s") != span.last)
    throw InputError("give both times a unit, since a bare number is in seconds");
}

std::optional<Span> parse_span(const std::string& option, const std::string& text,
                               void (*parse_ends)(const std::string&, Span&)) {
  if (text.empty() || lower_case(text) == "all") return std::nullopt;
  Span span{.origin = option + " " + excerpt(text)};
  try {
    parse_ends(text, span);
    if (span.first > span.last) throw InputError("it ends before it starts");
  } catch (const InputError& error) {
    throw InputError(span.origin + ": " + error.what());
  }
  return span;
}

/// The readable rows, without the spikes that would pass for a cycle or for the end of a span.
Table survey(const TableSource& source, const std::vector<Quantity>& quantities, LineRange lines) {
  Table table = source.read({quantities.begin(), quantities.end()}, lines, BadRows::leave_out);
  const auto spikes = find_spikes(table, quantities);
  return without_rows(std::move(table), spikes);
}

[[noreturn]] void refuse(const TableSource& source, const Span& span, const std::string& reason) {
  throw InputError(fmt::format("{}: {}: {}", source.name(), span.origin, reason));
}

/// From the first row in the span until the clock leaves it.
LineRange lines_in_time(const TableSource& source, const Span& span, LineRange lines) {
  if (!source.outline().has(Quantity::time)) refuse(source, span, "there is no time column");
  const Table table = survey(source, {Quantity::time}, lines);
  const auto& times = table.column(Quantity::time);
  // A time that was converted from hours may miss the same time in seconds by its last digit.
  const auto is_inside = [&](double time) {
    const double rounding = 1e-14 * std::abs(time);
    return time + rounding >= span.first && time - rounding <= span.last;
  };
  const auto first = std::ranges::find_if(times, is_inside);
  if (first == times.end())
    refuse(source, span,
           fmt::format("no row is in that span; the times go from {:g} s to {:g} s", times.front(),
                       times.back()));
  const auto end = std::find_if_not(first, times.end(), is_inside);
  return {table.lines[first - times.begin()], table.lines[end - times.begin() - 1]};
}

struct Cycle {
  LineRange lines;
  bool is_complete;
};

/// The cycles of a column, as a run's summary counts them. One that ends between two rows includes both.
std::vector<Cycle> cycles_of(const Table& table, Quantity quantity, double least_swing) {
  if (!table.has(quantity)) return {};
  // Any two members of a record serve to carry the value and the number of its row.
  std::vector<Record> history(table.lines.size());
  for (std::size_t row = 0; row < history.size(); ++row)
    history[row] = {
        .time = table.has(Quantity::time) ? table.column(Quantity::time)[row] : static_cast<double>(row),
        .stress_xx = table.column(quantity)[row],
        .work = static_cast<double>(row)};
  std::vector<Cycle> cycles;
  for (const auto& span : cycle_spans(history, &Record::stress_xx, least_swing))
    cycles.push_back({{table.lines[static_cast<std::size_t>(span.rows.front().work)],
                       table.lines[static_cast<std::size_t>(std::ceil(span.rows.back().work))]},
                      span.complete});
  return cycles;
}

/// The smallest swing that counts as a cycle, so that drift in a held load or the room temperature does not.
double least_swing_of(const Table& table, Quantity quantity) {
  if (table.extra.is_temperature(quantity)) return 2;
  if (!table.has(quantity)) return 0;
  const auto [lowest, highest] = std::ranges::minmax(table.column(quantity));
  return 0.1 * std::max({-lowest, highest, table.extra.scale_of(quantity).typical});
}

/// The programme with most cycles; the first, if several tie.
Quantity most_cyclic(const Table& table, const std::vector<Quantity>& programmes) {
  return std::ranges::max(programmes, {}, [&](Quantity quantity) {
    const auto cycles = cycles_of(table, quantity, least_swing_of(table, quantity));
    return std::pair(std::ranges::count_if(cycles, &Cycle::is_complete), !cycles.empty());
  });
}

}  // namespace

LineRange TableChoice::lines() const {
  if (!rows) return {};
  return {static_cast<int>(std::max(rows->first, 1.0)),
          static_cast<int>(std::min<double>(rows->last, LineRange().last))};
}

TableChoice parse_choice(const std::string& prefix, const std::string& rows, const std::string& time,
                         const std::string& cycles) {
  return {parse_span(prefix + "_rows", rows, parse_counts), parse_span(prefix + "_time", time, parse_times),
          parse_span(prefix + "_cycles", cycles, parse_counts)};
}

ChosenLines choose_lines(const TableSource& source, const TableChoice& choice,
                         const std::vector<Quantity>& programmes, Quantity motion) {
  ChosenLines chosen{choice.lines()};
  std::string what;
  if (choice.time) {
    chosen.lines = lines_in_time(source, *choice.time, chosen.lines);
    what = choice.time->origin;
  }
  if (choice.cycles) {
    const Span& span = *choice.cycles;
    std::vector quantities{Quantity::time, motion};
    quantities.insert(quantities.end(), programmes.begin(), programmes.end());
    const Table table = survey(source, quantities, chosen.lines);
    auto leader = most_cyclic(table, programmes);
    if (leader == programmes.front()) leader = motion;
    const auto cycles =
        cycles_of(table, leader, table.extra.is_temperature(leader) ? least_swing_of(table, leader) : 0);
    const auto count = static_cast<double>(cycles.size());
    const auto found =
        fmt::format("the {} has {} cycle{}", table.extra.name_of(leader), count, count == 1 ? "" : "s");
    const double first = std::max(span.first, 1.0);
    const double last = std::isfinite(span.last) ? span.last : count;
    if (std::max(first, last) > count) refuse(source, span, found);
    // What comes before the first swing, such as a preload, belongs to the first cycle.
    chosen.lines = {
        first == 1 ? table.lines.front() : cycles[static_cast<std::size_t>(first) - 1].lines.first,
        cycles[static_cast<std::size_t>(last) - 1].lines.last};
    what = fmt::format("{}, and {}", found, span.origin);
  }
  if (!what.empty())
    chosen.note = fmt::format("{}: {} takes lines {} to {}", source.name(), what, chosen.lines.first,
                              chosen.lines.last);
  else if (source.is_sheet())
    chosen.note = "Reading " + source.name();
  return chosen;
}

}  // namespace smaphase
