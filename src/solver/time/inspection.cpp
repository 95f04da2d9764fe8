#include "smaphase/solver/time/inspection.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <limits>

#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {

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
