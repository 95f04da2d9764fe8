#include "smaphase/analysis/stability/vibration.hpp"

#include <numbers>

#include "smaphase/analysis/stability/structure.hpp"
#include "smaphase/core/errors.hpp"

namespace smaphase {

std::vector<Vibration> natural_vibrations(const System& system, double time, Vec state, int count) {
  const Structure structure(system, time, state);
  std::vector<Vibration> vibrations;
  for (const auto& [square, vector] : structure.modes_near(std::nullopt, count)) {
    if (!(square > 0))
      throw SolverError(
          "a natural frequency is not positive: a part of the specimen can move freely, or it is past a "
          "buckling load, which -analysis stability would show");
    vibrations.push_back({std::sqrt(square) / (2 * std::numbers::pi), {structure.shape_of(vector)}});
  }
  return vibrations;
}

std::vector<Vibration> natural_vibrations(const System& system, Vec state, int count) {
  return natural_vibrations(system, 0, state, count);
}

}  // namespace smaphase
