#include "smaphase/discretization/term.hpp"

#include "smaphase/discretization/electric/circuit_term.hpp"
#include "smaphase/discretization/heat/heat_exchange.hpp"
#include "smaphase/discretization/mechanics/body_force.hpp"
#include "smaphase/discretization/mechanics/support_term.hpp"

namespace smaphase {

Terms::Terms(const System& system) {
  const Problem& problem = system.problem();
  push_back(heat_term(system));
  if (problem.has_circuit()) push_back(std::make_unique<CircuitTerm>(system));
  if (problem.sources || problem.body_force != Vector3{}) push_back(body_force_term(system));
  // The supports come last, as their reactions balance all the other terms.
  push_back(std::make_unique<SupportTerm>(system));
}

SupportTerm& Terms::supports() const { return static_cast<SupportTerm&>(*back()); }

std::vector<Split> Terms::splits() const {
  std::vector<Split> all;
  for (const auto& term : *this)
    if (auto split = term->split()) all.push_back(std::move(*split));
  return all;
}

}  // namespace smaphase
