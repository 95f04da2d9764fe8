#include "smaphase/discretization/mechanics/body_force.hpp"

#include "smaphase/discretization/cut_cells/solid_cells.hpp"
#include "smaphase/discretization/system.hpp"

namespace smaphase {
namespace {

void subtract_body_forces(const System& system, const LoadLevel& level, std::span<double> rows) {
  const Problem& problem = system.problem();
  system.lattice().for_each_node([&](const Index& node) {
    const auto at = system.lattice().offset(node);
    const Vector3 extra =
        problem.sources ? problem.sources(level.time, problem.box.node_position(node)).force : Vector3{};
    for (int axis = 0; axis < problem.box.dimension; ++axis)
      rows[system.entry_of(node) + axis] -= level.share * system.unknowns().row_scales[axis] *
                                            system.free()[axis][at] * system.geometry().share[0][at] *
                                            (system.material().rho * problem.body_force[axis] + extra[axis]);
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

class BodyForceTerm final : public Term {
 public:
  explicit BodyForceTerm(const System& system) : system_(system) {}

  void add_residual(const LoadLevel& level, const Planes& /*state*/, std::span<double> rows) override {
    subtract_body_forces(system_, level, rows);
    if (system_.problem().sources) subtract_cell_sources(system_, level.time, rows);
  }

  bool has_product() const override { return false; }

  Supply measure(double /*time*/, const StepCurve& /*curve*/, const Planes& state, Planes& forces) override {
    Pack sum{};
    for (int axis = 0; axis < system_.lattice().dimension(); ++axis)
      for_each_pack(system_.lattice(), [&](std::ptrdiff_t at) {
        const Pack weight = system_.material().rho * system_.problem().body_force[axis] *
                            load(system_.geometry().share[0] + at);
        store(forces[axis] + at, load(forces[axis] + at) - weight);
        sum += weight * load(state[axis] + at);
      });
    const double now = system_.problem().box.cell_volume() * sum_of(sum);
    return {.work = now - std::exchange(work_from_rest_, now)};
  }

 private:
  const System& system_;
  double work_from_rest_ = 0;  ///< ∫ρf·u in the state last measured
};

}  // namespace

std::unique_ptr<Term> body_force_term(const System& system) {
  return std::make_unique<BodyForceTerm>(system);
}

}  // namespace smaphase
