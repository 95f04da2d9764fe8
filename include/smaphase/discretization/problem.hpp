#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "smaphase/core/index_box.hpp"
#include "smaphase/core/piecewise_linear.hpp"
#include "smaphase/discretization/conditions/condition.hpp"
#include "smaphase/discretization/grid/box.hpp"
#include "smaphase/geometry/surface.hpp"

namespace smaphase {

class Law;

struct Thermal {
  double initial = 0;
  PiecewiseLinear ambient;
  bool isothermal = false;
  double heat_source = 0;             ///< W/m³
  std::optional<double> stress_free;  ///< where thermal strain vanishes; by default `initial`
};

/// Extra right-hand sides that vary in space and time, in the units of the law's equations.
struct Sources {
  Vector3 force{};  ///< N/m³
  double phase = 0;
  double heat = 0;
  std::array<double, 6> internal{};
};

/// With `finite`, laws work on the logarithmic strain, and rotations may be of any size.
enum class Kinematics { small, finite };

/// Everything that defines the equations, in SI.
struct Problem {
  std::shared_ptr<const Law> law;
  Box box;
  Shape shape;           ///< empty for a solid box
  Vector3 body_force{};  ///< per mass, m/s²
  Thermal thermal;
  bool inertia = false;
  std::function<Sources(double time, const Vector3& position)> sources;  ///< optional

  /// The boundary conditions, those with their own columns first. A surface that none covers is free and
  /// insulated. An electric condition adds the potential to the unknowns.
  std::vector<Condition> conditions = {};
  Kinematics kinematics = Kinematics::small;
  /// Cuts the cells, and takes the place of `shape`. It must lie within the box. A graded grid needs one.
  std::shared_ptr<const Surface> surface = {};
  /// Whether only the solid cells of `shape` are stored. With a `surface` they always are.
  bool skips_void = false;
  /// Pins the centre line along x against deflection and twist, which cost a long wire almost no energy.
  bool is_kept_straight = false;

  /// Whether it may be anything but the whole box.
  bool has_shape() const { return shape || surface; }
  /// The conditions that have their own columns in the history.
  std::span<const Condition> named_conditions() const { return std::span(conditions).first(named_count()); }
  std::span<Condition> named_conditions() { return std::span(conditions).first(named_count()); }
  std::size_t named_count() const;

  bool has_circuit() const;
  /// Whether it is more than a small stretch or twist along x, between the faces of the box.
  bool may_bend() const;
  /// Everything that is prescribed in time: the ambient, then the conditions.
  std::vector<const PiecewiseLinear*> programmes() const;
  std::vector<const PiecewiseLinear*> programmes_of(Physics physics) const;
  /// The time at which the last programme ends.
  double end_time() const;
  bool has_corner_at(double time) const;
};

/// Whether it is a *part*: one whose lattice lists the solid cells, and stores no others.
inline bool is_part(const Problem& problem) { return problem.surface || problem.skips_void; }

/// The element of the problem's box, with `automatic` resolved to suit the load and the cells.
ElementKind element_of(Problem problem);

}  // namespace smaphase
