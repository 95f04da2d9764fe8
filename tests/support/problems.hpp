#pragma once

#include <map>
#include <string>

#include "smaphase/app/options/end_load.hpp"
#include "smaphase/discretization/ledger.hpp"
#include "smaphase/solver/integrator.hpp"

namespace smaphase::testing {

using Changes = std::map<std::string, OptionValues::Value>;

inline OptionValues::Value number(double value) { return OptionValues::Numbers{value}; }

/// A law with its defaults, but for the changed options, such as {{"sma_beta", number(0)}}. Beside the
/// program's laws there is "solute", which has a diffusing field of its own.
std::shared_ptr<const Law> make_law(const std::string& name, const Changes& changes = {});

/// The paper's experiment on another box: clamped, 46.47 MPa/s to `peak` and back, in air at 323 K.
Problem tension_test(std::shared_ptr<const Law> law, const Box& box, double peak = 500e6);

/// Replaces what a face or the cut surface exchanges, as the -thermal_ options do.
void set_exchange(Problem& problem, const Region& region, const char* kind, double value);

/// As -bc_ options do, of which a mechanical one takes the end load away.
void add_named(Problem& problem, const std::vector<Condition>& conditions);

/// Puts PETSc options in place for as long as it lives.
class SolverOptions {
 public:
  explicit SolverOptions(const std::string& text);
  SolverOptions(const SolverOptions&) = delete;
  SolverOptions& operator=(const SolverOptions&) = delete;
  ~SolverOptions();
};

struct Outcome {
  std::vector<Record> history;
  SolverStatistics statistics;
};

/// Collective. Advances `state` from time 0.
Outcome integrate(System& system, Vec state, double end_time);

}  // namespace smaphase::testing
