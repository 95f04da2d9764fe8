#pragma once

#include <map>
#include <string>

#include "smaphase/discretization/system.hpp"

namespace smaphase {

/// The maxima over a run of the indicators that tell whether its kinematics and its grid were adequate.
struct Peaks {
  double rotation = 0;           ///< of a cell, rad
  double strain = 0;             ///< the larger of the next two
  double tension = 0;            ///< a cell's highest principal strain
  double compression = 0;        ///< the size of its lowest
  double strain_energy = 0;      ///< ½∫σ:ε, or the elastic energy where that is more
  double subcell_share = 0;      ///< of that, in hourglass modes that should not be elastic
  double unresolved_fronts = 0;  ///< their area over the specimen's mean section
  double phi_spread = 0;         ///< between the cells of one state
  double unseeded_drive = 0;     ///< Pa; how strongly a φ that nothing moves off 0 or 1 is unstable there
  double unbalanced = 0;         ///< see Supports::unbalanced_share()
  double flawless = 0;  ///< set by the run, not by survey(): 1 while no imperfection sets cells apart

  /// By name, as checkpoints keep them. A name that is missing reads 0.
  using Named = std::map<std::string, double>;
  static Peaks from(const Named& named);
  Named named() const;
};

/// The longest cell that still resolves a front between the phases.
double longest_cell_for_fronts(const Law& law);

/// Collective. Raises `peaks` to those of one more state.
void survey(const System& system, double time, Vec state, Peaks& peaks);

}  // namespace smaphase
