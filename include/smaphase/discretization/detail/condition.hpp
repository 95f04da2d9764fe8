#pragma once

#include <array>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "smaphase/core/index_box.hpp"
#include "smaphase/core/piecewise_linear.hpp"

namespace smaphase::detail {

/// In the order of Thermal::faces.
inline constexpr std::array<std::string_view, 6> face_names{"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};

/// A part of the specimen's surface: that on a face of the box, or that inside a shape. Positions are those
/// of the undeformed specimen, and plane stress ignores z.
struct Region {
  enum class Form { face, box, cylinder, sphere };

  std::string name;
  Form form = Form::face;
  int axis = 0;   ///< a cylinder's axis, or a face's place in face_names
  Vector3 low{};  ///< a box's corners
  Vector3 high{};
  Vector3 centre{};  ///< of a sphere, or any point on a cylinder's axis
  double radius = 0;

  static Region face(int number) { return {.name = std::string(face_names.at(number)), .axis = number}; }
};

/// What a condition prescribes. Each has a row in the table of condition.cpp, in this order.
enum class Action {
  displacement,
  force,
  spring,
  rotation,  ///< like `moment`, it makes the region a rigid plate
  moment,
  pressure,
  twist,   ///< like `torque`, about x on a face that stays free to warp; for small rotations only
  torque,  ///< spread as a shear stress that grows with the radius
  temperature,
  convection,
  voltage,
  current,
  reading,  ///< nothing: it names a column of the whole circuit
};

/// The equations that a condition closes. Boundary, Walls and Circuit each apply those of one.
enum class Physics { mechanical, thermal, electric, none };

/// Whether a condition gives the unknown, its flux, or the ratio of the two, which is never negative.
enum class ConditionType { dirichlet, neumann, robin };

/// A row of that table.
struct ActionSpec {
  Action action;
  /// As in -bc_REGION_QUANTITY: one name, or one for each axis. None if no option gives it.
  std::array<std::string_view, 3> names;
  std::string_view unit;  ///< as UDUNITS spells it
  Physics physics;
  ConditionType type;
  std::string_view description;  ///< for -help and the manual
};

std::span<const ActionSpec> action_specs();

/// An action along one axis.
struct ConditionKind {
  std::string_view name;
  std::string_view unit;
  Action action;
  int axis = 0;

  const ActionSpec& spec() const { return action_specs()[static_cast<std::size_t>(action)]; }
  bool is_mechanical() const { return spec().physics == Physics::mechanical; }
  bool is_thermal() const { return spec().physics == Physics::thermal; }
  bool is_electric() const { return spec().physics == Physics::electric; }
  bool is_robin() const { return spec().type == ConditionType::robin; }
  bool is_motion() const { return is_mechanical() && spec().type == ConditionType::dirichlet; }
  bool makes_plate() const { return action == Action::rotation || action == Action::moment; }
  /// Whether it acts along its axis, rather than about it or without one.
  bool is_translational() const { return !spec().names[1].empty() && !makes_plate(); }
  /// Plane stress moves along x and y, and turns about z.
  bool exists_in(int dimension) const { return dimension == 3 || (makes_plate() ? axis == 2 : axis < 2); }
  /// In plane stress heat may cross the top and the bottom. All else acts on the outline.
  bool reaches_broad_faces() const { return is_thermal() && spec().type != ConditionType::dirichlet; }
};

/// Those that -bc_REGION_QUANTITY can prescribe, in the order of the table.
const std::vector<ConditionKind>& condition_kinds();

/// Throws std::out_of_range if there is none.
const ConditionKind& condition_kind(std::string_view name);

/// A boundary condition: on a region, a quantity follows a history, in SI.
struct Condition {
  Region region;
  ConditionKind kind;
  PiecewiseLinear history;
  std::string option;  ///< that gave it, with its dash; messages name it
};

}  // namespace smaphase::detail
