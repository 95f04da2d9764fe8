#pragma once

#include <array>
#include <string>
#include <string_view>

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

/// What a condition prescribes. Those from `displacement` to `moment` have an axis.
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
  current,  ///< into the specimen
  reading,  ///< nothing: it names a column of the whole circuit
};

/// One row of the table of what -bc_REGION_QUANTITY can prescribe.
struct ConditionKind {
  std::string_view name;
  std::string_view unit;  ///< as UDUNITS spells it
  Action action;
  int axis = 0;

  bool is_mechanical() const { return action < Action::temperature; }
  bool is_thermal() const { return action == Action::temperature || action == Action::convection; }
  bool is_electric() const { return action == Action::voltage || action == Action::current; }
  bool is_motion() const {
    return action == Action::displacement || action == Action::rotation || action == Action::twist;
  }
  bool makes_plate() const { return action == Action::rotation || action == Action::moment; }
  /// Plane stress moves along x and y, and turns about z.
  bool exists_in(int dimension) const { return dimension == 3 || (makes_plate() ? axis == 2 : axis < 2); }
};

inline constexpr auto condition_kinds = std::to_array<ConditionKind>({
    {"ux", "m", Action::displacement, 0},
    {"uy", "m", Action::displacement, 1},
    {"uz", "m", Action::displacement, 2},
    {"fx", "N", Action::force, 0},
    {"fy", "N", Action::force, 1},
    {"fz", "N", Action::force, 2},
    {"kx", "N/m", Action::spring, 0},
    {"ky", "N/m", Action::spring, 1},
    {"kz", "N/m", Action::spring, 2},
    {"rx", "rad", Action::rotation, 0},
    {"ry", "rad", Action::rotation, 1},
    {"rz", "rad", Action::rotation, 2},
    {"mx", "N m", Action::moment, 0},
    {"my", "N m", Action::moment, 1},
    {"mz", "N m", Action::moment, 2},
    {"pressure", "Pa", Action::pressure},
    {"temperature", "K", Action::temperature},
    {"convection", "W/(m2 K)", Action::convection},
    {"voltage", "V", Action::voltage},
    {"current", "A", Action::current},
});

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
