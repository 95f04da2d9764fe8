#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <filesystem>

#include "smaphase/app/options/specimen_stages.hpp"
#include "smaphase/app/report/run_report.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/console.hpp"
#include "smaphase/petsc/collective.hpp"
#include "smaphase/petsc/database.hpp"
#include "smaphase/solver/multigrid/coarsest_level.hpp"
#include "smaphase/solver/time/failed_solves.hpp"

namespace smaphase {

namespace {

std::optional<std::string> value_if_on(const char* option) {
  auto value = petsc::option_text(option);
  return value && !is_among(lower_case(*value), "0 false no off") ? value : std::nullopt;
}

void report_reason(const Outcome& outcome, const Integrator& integrator) {
  const auto value = value_if_on("-ts_converged_reason");
  if (!value) return;
  if (!value->empty() && !is_among(lower_case(*value), "1 true yes on"))
    warn(fmt::format("-ts_converged_reason {}: it takes no viewer, and writes to the standard output",
                     excerpt(*value)));
  const char* verdict = outcome.reason == StopReason::end_time    ? "converged due to CONVERGED_TIME"
                        : outcome.reason == StopReason::max_steps ? "converged due to CONVERGED_ITS"
                        : outcome.reason == StopReason::solver
                            ? "did not converge due to DIVERGED_STEP_REJECTED"
                            : "stopped due to CONVERGED_USER";
  say(fmt::format("TS {} steps {} time {:.9g}", verdict, integrator.statistics().steps, integrator.time()));
}

/// Whether the file of a viewer such as binary:FILE is writable. PETSc would fail on rank 0 alone and hang.
bool can_write(const std::string& viewer) {
  const auto parts = split(viewer, ':');
  if (parts.size() < 2 || parts[1].empty() || is_among(parts[1], "stdout stderr")) return true;
  const std::filesystem::path file = parts[1];
  std::error_code ignored;
  if (std::filesystem::is_directory(file, ignored)) return false;
  const auto target = std::filesystem::exists(file, ignored) ? file : file.parent_path() / ".";
  return access(target.c_str(), W_OK) == 0;
}

void view_or_warn(MPI_Comm comm, const char* option, const std::function<void()>& view) {
  const auto viewer = value_if_on(option);
  if (!viewer) return;
  const auto give_up = [&](std::string_view why) {
    warn(fmt::format("{} {}: {}", option, excerpt(*viewer, 200), why));
  };
  if (!petsc::broadcast(comm, petsc::rank_of(comm) == 0 && can_write(*viewer)))
    return give_up("the file cannot be written");
  try {
    view();
  } catch (const petsc::Error& error) {
    // Only a viewer or a format that PETSc lacks is sure to fail on every rank.
    const bool is_lack = error.code() == PETSC_ERR_SUP || error.code() == PETSC_ERR_ARG_OUTOFRANGE ||
                         error.code() == PETSC_ERR_ARG_UNKNOWN_TYPE;
    if (petsc::size_of(comm) > 1 && !is_lack) throw;
    give_up(error.what());
  }
}

}  // namespace

void check_partition(const Lattice& lattice) {
  const Index wanted = parts_from_options();
  const Index parts = lattice.all_parts().end;
  std::vector<std::string> given;
  bool is_met = true;
  for (int axis = 0; axis < 3; ++axis) {
    if (wanted[axis] == 0) continue;
    const auto name = fmt::format("-da_processors_{}", "xyz"[axis]);
    given.push_back(name + " " + excerpt(petsc::option_text(name.c_str()).value_or("")));
    is_met = is_met && wanted[axis] == parts[axis];
  }
  if (!is_met)
    warn(fmt::format(
        "{}: the counts along x, y and z must multiply to the number of ranks at work, {}, and not exceed "
        "the grid's {} nodes; it is split {} instead",
        fmt::join(given, " "), lattice.all_parts().size(), counts_text(lattice.box().all_nodes().end, 3),
        counts_text(parts, 3)));
  if (repeats_large_level(lattice))
    warn(
        fmt::format("every rank repeats a large level of the multigrid, which costs memory and time: either "
                    "the split of {} ranks (-da_processors_*) is too fine along a thin axis, or "
                    "-fieldsplit_u_coarse_* names a solver for one rank",
                    counts_text(parts, 3)));
}

void report_end(const Outcome& outcome, const Integrator& integrator, const System& system, Vec state) {
  report_reason(outcome, integrator);
  if (outcome.reason == StopReason::end_time)
    integrator.view_from_options();
  else
    view_or_warn(system.comm(), "-ts_view", [&] { integrator.view_from_options(); });
  view_or_warn(system.comm(), "-ts_view_solution", [&] { view_solution(system, state); });
}

}  // namespace smaphase
