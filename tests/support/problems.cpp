#include "support/problems.hpp"

namespace smaphase {
LawEntry solute_law();
}

namespace smaphase::testing {

std::shared_ptr<const Law> make_law(const std::string& name, const Changes& changes) {
  const LawEntry entry = name == "solute" ? solute_law() : law_named(name);
  OptionValues values(entry.options);
  for (const auto& [option, value] : changes) values.set(option, value);
  return entry.make(values);
}

Problem tension_test(std::shared_ptr<const Law> law, const Box& box, double peak) {
  Problem problem{
      .law = std::move(law), .box = box, .thermal = {.initial = 323, .ambient = PiecewiseLinear(323)}};
  for (int face = 0; face < 6; ++face) set_exchange(problem, Region::face(face), "convection", 50);
  set_exchange(problem, {.form = Region::Form::cut}, "convection", 50);
  EndLoad{.load = triangle_wave(46.47e6, peak, 1)}.apply_to(problem);
  return problem;
}

void set_exchange(Problem& problem, const Region& region, const char* kind, double value) {
  std::erase_if(problem.conditions, [&](const Condition& one) {
    return one.kind.is_thermal() && one.columns == Columns::none && one.region.name == region.name;
  });
  problem.conditions.push_back({region, condition_kind(kind), PiecewiseLinear(value), "", Columns::none});
}

void add_named(Problem& problem, const std::vector<Condition>& conditions) {
  if (std::ranges::any_of(conditions, [](const Condition& one) { return one.kind.is_mechanical(); }))
    std::erase_if(problem.conditions, [](const Condition& one) {
      return one.kind.is_mechanical() && one.columns != Columns::own;
    });
  problem.conditions.insert(problem.conditions.begin() + problem.named_count(), conditions.begin(),
                            conditions.end());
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
