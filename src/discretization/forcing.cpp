#include "smaphase/discretization/forcing.hpp"

#include "smaphase/discretization/detail/boundary_rows.hpp"
#include "smaphase/discretization/detail/condition_list.hpp"
#include "smaphase/discretization/detail/solid_cells.hpp"

namespace smaphase {
namespace {

void subtract_body_forces(const System& system, const detail::LoadLevel& level, std::span<double> rows) {
  const Problem& problem = system.problem();
  system.lattice().for_each_node([&](const Index& node) {
    const auto at = system.lattice().offset(node);
    const Vector3 extra =
        problem.sources ? problem.sources(level.time, problem.box.node_position(node)).force : Vector3{};
    for (int axis = 0; axis < problem.box.dimension; ++axis)
      rows[system.entry_of(node) + axis] -=
          level.share * system.unknowns().row_scales[axis] * system.free()[axis][at] *
          system.geometry().share[0][at] *
          (system.material().rho * problem.loading.body_force[axis] + extra[axis]);
  });
}

void subtract_cell_sources(const System& system, double time, std::span<double> rows) {
  const Problem& problem = system.problem();
  const Unknowns& unknowns = system.unknowns();
  const auto solid = system.lattice().solid_cells();
  system.lattice().for_each(system.lattice().owned_cells(), [&](const Index& cell) {
    if (system.geometry().solid[0][system.lattice().offset(cell)] == 0) return;
    const Sources sources =
        problem.sources(time, solid ? solid->centroid(cell) : problem.box.cell_centre(cell));
    const auto subtract = [&](int field, double source) {
      rows[system.entry_of(cell) + field] -= unknowns.row_scales[field] * source;
    };
    subtract(unknowns.phi, sources.phase);
    if (!problem.thermal.isothermal) subtract(unknowns.theta, sources.heat);
    for (int field = unknowns.internal; field < unknowns.own; ++field)
      subtract(field, sources.internal[field - unknowns.internal]);
  });
}

}  // namespace

void detail::subtract_forcing(const System& system, const LoadLevel& level, const Planes* state,
                              std::span<double> rows) {
  const Problem& problem = system.problem();
  BoundaryRows::subtract_loads(system, level, state, rows);
  if (problem.sources || problem.loading.body_force != Vector3{}) subtract_body_forces(system, level, rows);
  if (problem.sources) subtract_cell_sources(system, level.time, rows);
}

void subtract_forcing(const System& system, double time, std::span<double> rows) {
  detail::subtract_forcing(system, {time}, nullptr, rows);
}

}  // namespace smaphase
