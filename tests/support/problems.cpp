#include "support/problems.hpp"

namespace smaphase::testing {

std::shared_ptr<const Law> make_law(const std::string& name, const Changes& changes) {
  const LawEntry& entry = law_named(name);
  OptionValues values(entry.options);
  for (const auto& [option, value] : changes) values.set(option, value);
  return entry.make(values);
}

Problem tension_test(std::shared_ptr<const Law> law, const Box& box, double peak) {
  Problem problem{.law = std::move(law), .box = box};
  problem.loading.load = triangle_wave(46.47e6, peak, 1);
  problem.thermal = {.initial = 323, .ambient = PiecewiseLinear(323), .cut_convection = 50};
  problem.thermal.faces.fill({.convection = 50});
  return problem;
}

SolverOptions::SolverOptions(const std::string& text) {
  petsc::check(PetscOptionsInsertString(nullptr, text.c_str()));
}

SolverOptions::~SolverOptions() { static_cast<void>(PetscOptionsClear(nullptr)); }

Outcome integrate(System& system, Vec state, double end_time) {
  Integrator integrator(system, state, {.end = end_time});
  integrator.equilibrate();
  Ledger ledger(system, 0, state);
  Outcome outcome{{ledger.record()}};
  while (!integrator.finished()) {
    integrator.step();
    outcome.history.push_back(ledger.advance(integrator.time(), state));
  }
  outcome.statistics = integrator.statistics();
  return outcome;
}

}  // namespace smaphase::testing
