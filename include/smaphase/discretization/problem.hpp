#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "smaphase/core/detail/surface.hpp"
#include "smaphase/core/index_box.hpp"
#include "smaphase/core/piecewise_linear.hpp"
#include "smaphase/discretization/detail/condition.hpp"

namespace smaphase {

class Law;

enum class ElementKind {
  automatic,       ///< see element_of()
  bending,         ///< assumed strain, whose hourglass modes soften on a plateau
  assumed_strain,  ///< exact in elastic bending
  q1,              ///< fully integrated
};

/// The bounding box and its cells. Plane stress has one layer of cells, size[2] thick, and one of nodes.
struct Box {
  int dimension = 2;
  Index cells{1, 1, 1};
  Vector3 size{};
  ElementKind element = ElementKind::automatic;

  Vector3 origin{};  ///< its lowest corner
  /// For a graded axis, the distances of its nodes from the origin: 0 first, and the size last.
  std::array<std::vector<double>, 3> lines = {};

  /// Both are means, if the grid is graded.
  double spacing(int axis) const { return size[axis] / cells[axis]; }
  double cell_volume() const { return spacing(0) * spacing(1) * spacing(2); }
  bool is_graded() const { return !lines[0].empty() || !lines[1].empty() || !lines[2].empty(); }
  bool has_cells_of(const Box& other) const { return dimension == other.dimension && cells == other.cells; }
  IndexBox all_cells() const { return {{}, cells}; }
  IndexBox all_nodes() const { return {{}, {cells[0] + 1, cells[1] + 1, dimension == 3 ? cells[2] + 1 : 1}}; }

  /// The coordinate of the nodes with that index along an axis.
  double line(int axis, int index) const {
    return origin[axis] + (lines[axis].empty() ? index * spacing(axis) : lines[axis][index]);
  }
  /// The length of the cells with that index along an axis.
  double width(int axis, int index) const {
    return lines[axis].empty() ? spacing(axis) : lines[axis][index + 1] - lines[axis][index];
  }
  double least_width(int axis) const;
  /// The index of the cells that hold a coordinate, or of the nearest.
  int cell_at(int axis, double coordinate) const;
  Vector3 widths(const Index& cell) const {
    return {width(0, cell[0]), width(1, cell[1]), width(2, cell[2])};
  }
  double volume_of(const Index& cell) const {
    return width(0, cell[0]) * width(1, cell[1]) * width(2, cell[2]);
  }
  Vector3 centre() const {
    return {origin[0] + size[0] / 2, origin[1] + size[1] / 2, origin[2] + size[2] / 2};
  }
  Vector3 node_position(const Index& at) const {
    return {line(0, at[0]), line(1, at[1]), dimension == 3 ? line(2, at[2]) : origin[2] + size[2] / 2};
  }
  Vector3 cell_centre(const Index& at) const {
    const auto along = [&](int axis) {
      return lines[axis].empty() ? origin[axis] + (at[axis] + 0.5) * spacing(axis)
                                 : line(axis, at[axis]) + width(axis, at[axis]) / 2;
    };
    return {along(0), along(1), along(2)};
  }
};

/// One flag for each cell of a block inside the box: 1 solid, 0 void. Each rank asks for its own block.
using Shape = std::function<std::vector<std::uint8_t>(const IndexBox& cells)>;

/// What the load prescribes at x = lx: Pa, strain, N m or rad.
enum class Control { stress, strain, torque, twist };
enum class Grip { clamp, roller };

struct Loading {
  Control control = Control::stress;
  Grip grip = Grip::clamp;
  PiecewiseLinear load;
  Vector3 body_force{};  ///< per mass, m/s²
};

/// How one face of the box exchanges heat.
struct FaceCondition {
  double convection = 0;                   ///< W/(m² K); 0 insulates
  std::optional<double> held_temperature;  ///< replaces convection
  bool is_in_still_air = false;            ///< so does this; see Thermal::still_air_diameter
};

struct Thermal {
  double initial = 0;
  PiecewiseLinear ambient;
  bool isothermal = false;
  std::array<FaceCondition, 6> faces;  ///< x = 0, x = lx, y = 0, y = ly, z = 0, z = lz
  double cut_convection = 0;           ///< between solid and void cells
  double heat_source = 0;              ///< W/m³
  std::optional<double> stress_free;   ///< where thermal strain vanishes; by default `initial`
  /// Of a wire whose convection in still air replaces `cut_convection`, and that of the faces that say so.
  std::optional<double> still_air_diameter = {};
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
  Shape shape;  ///< empty for a solid box
  Loading loading;
  Thermal thermal;
  bool inertia = false;
  std::function<Sources(double time, const Vector3& position)> sources;  ///< optional

  /// A mechanical one switches off the grip and the end load of `loading`. A thermal one replaces the
  /// convection of `thermal` on its region. An electric one adds the potential to the unknowns.
  std::vector<detail::Condition> conditions = {};
  Kinematics kinematics = Kinematics::small;
  /// Cuts the cells, and takes the place of `shape`. It must lie within the box. A graded grid needs one.
  std::shared_ptr<const detail::Surface> surface = {};
  /// Whether only the solid cells of `shape` are stored. With a `surface` they always are.
  bool skips_void = false;
  /// Holds the middle line along x sideways, and untwisted. A long wire could otherwise bend and twist at no
  /// cost.
  bool is_kept_straight = false;

  /// Whether it may be anything but the whole box.
  bool has_shape() const { return shape || surface; }
  /// Whether `loading` gives the supports, for want of a mechanical condition.
  bool has_end_load() const;
  bool has_circuit() const;
  /// Whether it is more than a small stretch or twist along x, between the faces of the box.
  bool may_bend() const;
  /// Everything that is prescribed in time: the load, the ambient, then the conditions.
  std::vector<const PiecewiseLinear*> programmes() const;
  /// Where the last of them ends.
  double end_time() const;
  bool has_corner_at(double time) const;
};

namespace detail {

/// Whether it is a *part*: one whose lattice lists the solid cells, and stores no others.
inline bool is_part(const Problem& problem) { return problem.surface || problem.skips_void; }

}  // namespace detail

/// That of its box, unless that is `automatic`: then the one that suits its load and its cells.
ElementKind element_of(Problem problem);

/// Turns a problem into a material point in uniaxial stress: a single plane-stress cell on a roller,
/// which loses heat through its broad faces alone.
Problem as_material_point(Problem problem);

}  // namespace smaphase
