// The option table as -help and as a page of the manual.

#include "smaphase/app/options/option_table.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "smaphase/app/options/condition_options.hpp"
#include "smaphase/app/options/option_rows.hpp"
#include "smaphase/app/options/option_syntax.hpp"
#include "smaphase/app/options/settings.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/material/law.hpp"

namespace smaphase {
namespace {

using enum OptionKind;

constexpr std::string_view usage =
    "smaphase: phase-field simulation of shape memory alloys\n"
    "Usage: [mpiexec -n N] smaphase [-option value]...   With no options: a strip at 323 K.\n"
    "A bare number is SI, or it may carry a unit: 500MPa, 50degC, 0.5mm, 6%. [Default and SI unit]\n";
constexpr std::string_view about_petsc =
    "PETSc's options (-ts_*, -snes_*, -ksp_*, -pc_*, -fieldsplit_*, -eps_*) override the defaults; see "
    "-help_petsc.";

std::string usage_of(const OptionSpec& spec) {
  const std::string value = has_trait(spec.name, names_folder) ? "DIR"
                            : spec.kind == path                ? "FILE"
                            : spec.kind == paths               ? "FILE,..."
                                                 : fmt::format("{}", fmt::join(spec.choices, "|"));
  return std::string(trimmed("-" + spec.name + " " + value));
}

std::string default_and_unit(const OptionSpec& spec) {
  return std::string(trimmed((spec.kind == flag ? "" : spec.default_text) + " " + spec.unit));
}

/// The quantities of -bc_REGION_QUANTITY, if the topic has that option. Each is named as "ux, uy, uz".
std::vector<OptionSpec> quantities_in(const OptionTopic& topic) {
  std::vector<OptionSpec> quantities;
  const auto* condition = find_row(condition_prefix);
  if (std::ranges::none_of(topic.rows, [&](auto& row) { return row.spec.name == condition->spec.name; }))
    return quantities;
  for (const auto& kind : condition_kinds()) {
    if (kind.axis == 0)
      quantities.push_back(
          {.unit = std::string(kind.unit), .description = std::string(kind.spec->description)});
    quantities.back().name += fmt::format("{}{}", kind.axis == 0 ? "" : ", ", kind.name);
  }
  return quantities;
}

std::size_t columns_of(std::string_view text) {
  return text.size() - std::ranges::count_if(text, is_continuation);
}

/// A term and its text, which is wrapped beside it. The `note` goes last, in brackets and in one piece.
std::string entry(const std::string& term, const std::string& text, const std::string& note = "") {
  constexpr std::size_t indent = 28;
  constexpr std::size_t width = 110;
  auto pieces = split(text, ' ');
  if (!note.empty()) pieces.push_back("[" + note + "]");
  std::string done;
  std::string line = fmt::format("  {:<{}} ", term, indent - 3);
  for (const auto& piece : pieces) {
    if (columns_of(line) + 1 + columns_of(piece) > width)
      done += std::exchange(line, std::string(indent, ' ')) + "\n";
    line += " " + piece;
  }
  return done + line + "\n";
}

std::string option_entry(const OptionSpec& spec) {
  return entry(usage_of(spec), spec.description, default_and_unit(spec));
}

std::string topic_text(const OptionTopic& topic) {
  std::string text = topic.title + "\n";
  for (const auto& row : topic.rows) text += option_entry(row.spec);
  const auto quantities = quantities_in(topic);
  if (!quantities.empty()) text += "QUANTITY\n";
  for (const auto& quantity : quantities) text += entry(quantity.name, quantity.description, quantity.unit);
  return text;
}

std::vector<std::string> law_names() { return find_option("sma_law")->choices; }

std::string overview() {
  std::string text = fmt::format("{}Common options\n", usage);
  for (const auto& row : option_rows())
    if (row.is(common)) text += option_entry(row.spec);
  text += "More: -help TOPIC, -help OPTION or -help all. The topics are\n";
  for (const auto& topic : option_topics())
    if (!topic.name.empty()) text += entry(topic.name, topic.summary);
  text +=
      entry(fmt::format("{}", fmt::join(law_names(), ", ")), "All constants of that law, with its defaults");
  return text.append(about_petsc);
}

/// The option of that name, and those whose names begin with it, each with its range.
std::string options_named(const std::string& name) {
  std::string text;
  for (const auto& row : option_rows()) {
    if (&row != find_row(name) && !row.spec.name.starts_with(name + "_")) continue;
    OptionSpec spec = row.spec;
    if (const auto range = bounds_text(spec.bounds); !range.empty()) spec.description += ". Range: " + range;
    text += option_entry(spec);
  }
  return text;
}

/// The help on a topic, a law or an option; empty if `subject` is none of these.
std::string help_on(const std::string& subject) {
  // -help is a flag, so a boolean after it names no topic.
  if (subject.empty() || is_among(subject, "true yes on 1 false no off 0")) return overview();
  std::string text;
  for (const auto& topic : option_topics())
    if (subject == "all" || subject == topic.name) text += topic_text(topic);
  if (subject == "all") return fmt::format("{}{}{}", usage, text, about_petsc);
  if (std::ranges::count(law_names(), subject) > 0) {
    text = "Law " + subject + "\n";
    for (const auto& spec : law_named(subject).options) text += option_entry(spec);
  }
  if (text.empty()) text = options_named(subject);
  if (text.ends_with('\n')) text.pop_back();
  return text;
}

std::string subject_of_help(const GivenOptions& given) {
  const auto* option = given.find("help");
  return option != nullptr ? lower_case(trimmed(option->text.value_or(""))) : "";
}

/// Such as "0–1" or ">0", without the bounds that only guard against absurd sizes.
std::string short_range(Bounds bounds) {
  if (bounds.lower > 0 && bounds.lower <= 1e-9) bounds = positive;
  const bool has_lower = std::isfinite(bounds.lower);
  const bool has_upper = bounds.upper < 1e6;
  if (has_lower && has_upper && !bounds.excludes_lower && !bounds.excludes_upper)
    return fmt::format("{}–{}", bounds.lower, bounds.upper);
  std::vector<std::string> parts;
  if (has_lower) parts.push_back(fmt::format("{}{}", bounds.excludes_lower ? ">" : "≥", bounds.lower));
  if (has_upper) parts.push_back(fmt::format("{}{}", bounds.excludes_upper ? "<" : "≤", bounds.upper));
  return fmt::format("{}", fmt::join(parts, ", "));
}

std::string manual_row(std::initializer_list<std::string> cells) {
  std::string row = "|";
  for (const auto& cell : cells) row += replaced(cell, "|", "\\|") + "|";
  return row + "\n";
}

}  // namespace

std::string help_text(const GivenOptions& given) {
  if (given.has("help_petsc"))
    return "A solver lists the options of the type in use; add, say, -pc_type gamg to see another's.\n";
  const auto text = help_on(subject_of_help(given));
  return text.empty() ? overview() : text;
}

std::optional<std::string> fault_in_help_topic(const GivenOptions& given) {
  if (!help_on(subject_of_help(given)).empty()) return std::nullopt;
  std::vector<std::string> names;
  for (const auto& topic : option_topics())
    if (!topic.name.empty()) names.push_back(topic.name);
  return fmt::format("{}: no such topic or option; the topics are {}, {} and all",
                     given.find("help")->quoted(), fmt::join(names, ", "), fmt::join(law_names(), ", "));
}

std::string options_manual() {
  std::string text =
      "# Options\n\n"
      "<!-- Generated from the option table. To update: SMAPHASE_UPDATE_DOCS=1 ctest -R unit.options -->\n\n"
      "A bare number is in the SI unit shown, or it may carry a unit: `500MPa`, `50degC`, `0.5mm`, `6%`.\n"
      "The ranges leave out guards against absurd sizes, which `-help OPTION` shows.\n"
      "[Inputs](inputs.md) covers the syntax and the files, [Conditions](conditions.md) `-region_` and "
      "`-bc_`,\n"
      "and [Solvers](solvers.md) PETSc's own options, which pass through.\n";
  for (const auto& topic : option_topics()) {
    text += "\n## " + topic.title + "\n\n|Option|Meaning|Default, unit|Range|\n|---|---|---|---|\n";
    for (const auto& row : topic.rows)
      text += manual_row({fmt::format("`{}`", usage_of(row.spec)), row.spec.description,
                          default_and_unit(row.spec), short_range(row.spec.bounds)});
    const auto quantities = quantities_in(topic);
    if (!quantities.empty()) text += "\n|QUANTITY|Meaning|Unit|\n|---|---|---|\n";
    for (const auto& quantity : quantities)
      text += manual_row({fmt::format("`{}`", quantity.name), quantity.description, quantity.unit});
  }
  return text;
}

}  // namespace smaphase
