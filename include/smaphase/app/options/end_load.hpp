#pragma once

#include "smaphase/discretization/grid/geometry.hpp"

namespace smaphase {

// The grip at x = 0 and the load at x = lx of the -load_ options. Any mechanical -bc_ option replaces both.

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

  /// A check that throws InputError unless the solid reaches both ends and is all connected to the grip. It
  /// keeps references to `problem` and to this object.
  GeometryCheck check_for(const Problem& problem) const;
};

}  // namespace smaphase
