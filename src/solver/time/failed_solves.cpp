#include "smaphase/solver/time/failed_solves.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <limits>

#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/collective.hpp"
#include "smaphase/petsc/queries.hpp"

namespace smaphase {
namespace {

/// A shorter step makes the cells' equations easier, but leaves the force balance as it is.
constexpr int most_linear_failures = 8;
constexpr double deepest_cut = 1e-9;

}  // namespace

void FailedSolves::note(SNES snes, double step) {
  const auto reason = petsc::reason_of(snes);
  if (reason >= 0) return;
  last_step_ = step;
  if (reason == SNES_DIVERGED_LINEAR_SOLVE) ++in_linear_solver_;
  if (count_++ > 0) return;
  first_ = reason;
  first_step_ = step;
  first_linear_ = petsc::reason_of(petsc::ksp_of(snes));
}

bool FailedSolves::is_hopeless() const {
  return in_linear_solver_ >= most_linear_failures || last_step_ < deepest_cut * first_step_;
}

std::string FailedSolves::description() const {
  const std::string cause =
      began_in_linear_solver() ? fmt::format("the linear solver failed ({}, {})",
                                             SNESConvergedReasons[first_], KSPConvergedReasons[first_linear_])
                               : fmt::format("Newton's method failed ({})", SNESConvergedReasons[first_]);
  return fmt::format("{} on a step of {:.3g} s, and steps down to {:.3g} s did not help", cause, first_step_,
                     last_step_);
}

std::optional<std::string> first_not_finite(const System& system, Vec vector) {
  const IndexBox all = system.problem().box.all_nodes();
  const int count = system.unknowns().count;
  const petsc::ReadView values(vector);
  double first = std::numeric_limits<double>::infinity();
  system.lattice().for_each_node([&](const Index& node) {
    for (int unknown = 0; unknown < count; ++unknown)
      if (!std::isfinite(values[system.entry_of(node) + unknown]))
        first = std::min(first, static_cast<double>(all.offset(node) * count + unknown));
  });
  first = petsc::reduced(system.comm(), first, MPI_MIN);
  if (std::isinf(first)) return std::nullopt;
  const auto entry = static_cast<std::ptrdiff_t>(first);
  const Index index = all.index_at(entry / count);
  return fmt::format("{} at index ({})", system.unknowns().names[entry % count],
                     fmt::join(index.begin(), index.begin() + system.lattice().dimension(), ", "));
}

void view_solution(const System& system, Vec state) {
  const Unknowns& unknowns = system.unknowns();
  const auto solution = petsc::copy_of(state);
  {
    const petsc::WriteView values(solution);
    system.lattice().for_each_node([&](const Index& node) {
      double* entries = values.data() + system.entry_of(node);
      for (int unknown = 0; unknown < unknowns.count; ++unknown) entries[unknown] *= unknowns.scales[unknown];
      entries[unknowns.theta] +=
          system.geometry().solid[0][system.lattice().offset(node)] * system.problem().thermal.initial;
    });
  }
  petsc::check(PetscObjectSetName(solution.object(), "solution"));
  petsc::check(VecViewFromOptions(solution, nullptr, "-ts_view_solution"));
}

}  // namespace smaphase
