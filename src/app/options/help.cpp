// The option table as -help and as a page of the manual.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "smaphase/app/options/option_table.hpp"
#include "smaphase/app/options/option_value.hpp"
#include "smaphase/app/options/settings.hpp"
#include "smaphase/io/text.hpp"

namespace smaphase {
namespace {

using enum OptionKind;

std::string placeholder(const OptionSpec& spec) {
  if (spec.name == "restart" || spec.name == "output_dir") return "DIR";
  if (spec.kind == path) return "FILE";
  if (spec.kind == paths) return "FILE,...";
  return fmt::format("{}", fmt::join(spec.choices, "|"));
}

std::string default_of(const OptionSpec& spec) { return spec.kind == flag ? "" : spec.default_text; }

std::string help_line(const OptionSpec& spec) {
  const auto usage = "-" + spec.name + " " + placeholder(spec);
  const std::string value(trimmed(default_of(spec) + " " + spec.unit));
  return fmt::format("  {:<26} {}{}\n", trimmed(usage), spec.description,
                     value.empty() ? "" : " [" + value + "]");
}

std::string manual_row(const OptionSpec& spec) {
  const std::vector<std::string> cells{
      fmt::format("`{}`", trimmed("-" + spec.name + " " + placeholder(spec))), spec.description,
      default_of(spec), spec.unit, bounds_text(spec.bounds)};
  std::string row = "|";
  for (const auto& cell : cells) row += fmt::format(" {} |", replaced(cell, "|", "\\|"));
  return row + "\n";
}

}  // namespace

std::string help_text(const GivenOptions& given) {
  if (given.find("help_petsc") != nullptr)
    return "A solver lists the options of the type in use; add, say, -pc_type gamg to see another's.\n";
  std::string text =
      "smaphase: phase-field simulation of shape memory alloys\n"
      "Usage: [mpiexec -n N] smaphase [-option value]...   With no options: a strip at 323 K.\n"
      "A bare number is SI, or it may carry a unit: 500MPa, 50degC, 0.5mm, 6%. [Default and SI unit]\n";
  for (const auto& group : option_groups()) {
    text += group.title + "\n";
    for (const auto& spec : group.options) text += help_line(spec);
  }
  return text +
         "PETSc's options (-ts_*, -snes_*, -ksp_*, -pc_*, -fieldsplit_*, -eps_*) override the defaults.\n";
}

std::string options_manual() {
  std::string text =
      "# Options\n\n"
      "<!-- Generated from the option table. To update: SMAPHASE_UPDATE_DOCS=1 ctest -R unit.options -->\n\n"
      "A bare number is in the SI unit shown, or it may carry a unit: `500MPa`, `50degC`, `0.5mm`, `6%`.\n"
      "[Inputs](inputs.md) covers the syntax, options files, tables and masks.\n"
      "[Conditions](conditions.md) covers `-region_` and `-bc_`.\n"
      "PETSc's own options pass through; see [Solvers](solvers.md).\n";
  for (const auto& group : option_groups()) {
    text +=
        "\n## " + group.title + "\n\n| Option | Meaning | Default | Unit | Range |\n|---|---|---|---|---|\n";
    for (const auto& spec : group.options) text += manual_row(spec);
  }
  return text;
}

}  // namespace smaphase
