#pragma once

#include "smaphase/discretization/grid/geometry.hpp"

namespace smaphase {

// The -load_ options give a grip at x = 0 and a load at x = lx, unless a mechanical -bc_ option takes their
// place.

/// What the load prescribes: Pa, strain, N m or rad.
enum class Control { stress, strain, torque, twist };
enum class Grip { clamp, roller };

struct EndLoad {
  bool is_present = true;
  Control control = Control::stress;
  Grip grip = Grip::clamp;
  PiecewiseLinear load;

  bool is_torsion() const { return control == Control::torque || control == Control::twist; }
  bool moves_the_end() const { return control == Control::strain || control == Control::twist; }

  /// Puts the grip and the load among the conditions of a problem that has its law, in place of any earlier
  /// ones. Call it again after a change of either, or of the kinematics.
  void apply_to(Problem& problem) const;

  /// Throws InputError unless the solid cells reach both ends and all hang on the grip. It refers to its
  /// arguments.
  GeometryCheck check_for(const Problem& problem) const;
};

}  // namespace smaphase
