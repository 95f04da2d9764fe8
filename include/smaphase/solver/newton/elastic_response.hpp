#pragma once

#include "smaphase/discretization/measures/survey.hpp"
#include "smaphase/solver/newton/equilibrium.hpp"

namespace smaphase {

/// How unstressed austenite would deform, in linear elasticity, as the conditions go from one time to
/// another. It tells before a run which terms of the equations matter. All is collective.
class ElasticResponse {
 public:
  ElasticResponse(Equations& equations, LinearSolver& linear, double from, double to);

  /// Whether the specimen turns by more than it strains.
  bool bends() const { return peaks_.rotation > peaks_.strain; }

  /// The Rayleigh quotient of this shape, in rad/s. A load of frequency Ω is magnified by about (Ω/ω)², and
  /// under a force ω is near the lowest natural frequency that the load excites.
  double frequency() const;

  /// The lowest natural frequency that the shape's own inertia excites, in rad/s. It takes another solve.
  double frequency_on_supports();

 private:
  /// ∫ρ u·u
  double mass_norm(Vec state) const;

  const System& system_;
  ElasticSolver solver_;
  petsc::OwnedVec shape_;
  Peaks peaks_;
};

}  // namespace smaphase
