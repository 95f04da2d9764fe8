#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "smaphase/core/dual.hpp"
#include "smaphase/core/index_box.hpp"
#include "smaphase/core/piecewise_linear.hpp"
#include "smaphase/core/vectors.hpp"

namespace smaphase {

inline constexpr std::array<std::string_view, 6> face_names{"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};

/// A part of the specimen's surface: that on a face of the box, that inside a shape, or all that lies on no
/// face (`cut`). Positions are those of the undeformed specimen, and plane stress ignores z.
struct Region {
  enum class Form { face, box, cylinder, sphere, cut };

  std::string name;
  Form form = Form::face;
  int axis = 0;   ///< a cylinder's axis, or a face's place in face_names
  Vector3 low{};  ///< a box's corners
  Vector3 high{};
  Vector3 centre{};  ///< of a sphere, or any point on a cylinder's axis
  double radius = 0;

  static Region face(int number) { return {.name = std::string(face_names.at(number)), .axis = number}; }
};

/// The kinds of condition that other code must tell apart; `other` if the ConditionSpec says everything.
enum class Action {
  other,
  displacement,
  force,
  traction,
  spring,
  rotation,  ///< like `moment`, it makes the region a rigid plate
  moment,
  pressure,
  twist,   ///< like `torque`, about x on a face that stays free to warp; for small rotations only
  torque,  ///< spread as a shear stress that grows with the radius
  temperature,
  voltage,
  current,
};

/// The equations that a condition closes. Supports, HeatExchange and Circuit each apply those of one.
enum class Physics { mechanical, thermal, electric, none };

/// Whether a condition gives the unknown, its flux, or the ratio of the two, which is never negative.
enum class ConditionType { dirichlet, neumann, robin };

/// A node of a region that a mechanical condition loads.
struct LoadedNode {
  int axis;     ///< of the condition
  double area;  ///< of the whole region
  Triple<Dual<double>> displacement;
};

/// A thermal condition as a surface film. The loss is coefficient (θ − temperature) − inflow, in W/m².
struct Film {
  double coefficient = 0;                  ///< infinite if it holds the surface at `temperature`
  std::optional<double> temperature = {};  ///< by default the ambient
  double inflow = 0;
};

/// A row of the table of conditions in condition.cpp. The options, their help, their checks and their restart
/// follow from it.
struct ConditionSpec {
  std::array<std::string_view, 3> names;  ///< as in -bc_REGION_QUANTITY: one, or one for each axis
  std::string_view unit;                  ///< of its value, as UDUNITS spells it
  Physics physics;
  ConditionType type;
  std::string_view description = {};  ///< for -help and the manual; empty if no -bc_ option gives it
  Action action = Action::other;

  /// For a mechanical load: the force on the whole region, in N for each unit of the value, if all of it were
  /// displaced as this node is. The node takes its share by area. The dual numbers give the stiffness.
  Triple<Dual<double>> (*unit_force)(const LoadedNode& node) = nullptr;

  /// For a thermal condition, from its value and the temperatures of the cell and of the surroundings, in K.
  Film (*film)(double value, double theta, double ambient) = nullptr;

  /// Whether that force or film is independent of the state, so that it need not be evaluated again.
  bool is_constant = false;
};

/// A kind of condition along one axis.
struct ConditionKind {
  /// `of` must outlive it.
  constexpr ConditionKind(const ConditionSpec& of, int along = 0)
      : spec(&of), name(of.names.at(along)), unit(of.unit), action(of.action), axis(along) {}

  const ConditionSpec* spec;
  std::string_view name;
  std::string_view unit;
  Action action;
  int axis;

  bool is_mechanical() const { return spec->physics == Physics::mechanical; }
  bool is_thermal() const { return spec->physics == Physics::thermal; }
  bool is_electric() const { return spec->physics == Physics::electric; }
  bool is_robin() const { return spec->type == ConditionType::robin; }
  bool is_motion() const { return is_mechanical() && spec->type == ConditionType::dirichlet; }
  bool makes_plate() const { return action == Action::rotation || action == Action::moment; }
  bool turns() const { return makes_plate() || action == Action::twist || action == Action::torque; }
  /// Whether it acts along its axis, rather than about it or without one.
  bool is_translational() const { return !spec->names[1].empty() && !makes_plate(); }
  /// Plane stress moves along x and y, and turns about z.
  bool exists_in(int dimension) const { return dimension == 3 || (turns() ? axis == 2 : axis < 2); }
  /// In plane stress heat may cross the top and the bottom. All else acts on the outline.
  bool reaches_broad_faces() const { return is_thermal() && spec->type != ConditionType::dirichlet; }
};

/// Those that -bc_REGION_QUANTITY can prescribe, in the order of the table.
const std::vector<ConditionKind>& condition_kinds();

/// Looks up any kind in the table by name. Throws std::out_of_range if there is none.
ConditionKind condition_kind(std::string_view name);

/// Which columns of the history report the motion and the load of a condition's region.
enum class Columns {
  own,  ///< under the region's name
  end,  ///< as the stress and strain, or the torque and twist, of the face xmax
  none,
};

/// A boundary condition: on a region, a quantity follows a history, in SI.
struct Condition {
  Region region;
  ConditionKind kind;
  PiecewiseLinear history;
  /// The option that set it, with its dash, for messages. A thermal condition without one acts only on the
  /// surface that earlier conditions leave uncovered.
  std::string option;
  Columns columns = Columns::own;
};

/// Whether it prescribes a motion other than rest.
bool moves(const Condition& condition);

/// Whether two prescribe the same values, and so can share a node or a face.
bool agree(const Condition& one, const Condition& other);

}  // namespace smaphase
