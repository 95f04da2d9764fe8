#include "smaphase/discretization/walls.hpp"

#include "smaphase/material/law.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

/// The shape around this rank's cells, continued straight through the faces of the box.
class Surroundings {
 public:
  static constexpr int reach = 3;

  Surroundings(const Problem& problem, const IndexBox& cells)
      : box_(problem.box),
        block_(cells.widened(reach).intersection(box_.all_cells())),
        flags_(problem.shape ? problem.shape(block_) : std::vector<std::uint8_t>()) {}

  bool is_solid(Index cell) const {
    for (int axis = 0; axis < 3; ++axis) cell[axis] = std::clamp(cell[axis], 0, box_.cells[axis] - 1);
    return flags_.empty() || flags_[block_.offset(cell)] != 0;
  }

  /// A staircase has |n|₁ times the area of the smooth surface with the unit normal n. This undoes that for
  /// the face of `cell` on `side` (±1) of `axis`, taking n from the blurred shape.
  double true_area_share(const Index& cell, int axis, int side) const {
    constexpr double blur = 1.2;
    Vector3 normal{};
    IndexBox{cell, {cell[0] + 1, cell[1] + 1, cell[2] + 1}}.widened(reach).for_each([&](const Index& other) {
      Vector3 away{};
      for (int a = 0; a < 3; ++a) away[a] = other[a] - cell[a] - (a == axis ? 0.5 * side : 0);
      if (std::abs(away[axis]) > reach || (box_.dimension == 2 && away[2] != 0) || !is_solid(other)) return;
      const double weight =
          std::exp(-(away[0] * away[0] + away[1] * away[1] + away[2] * away[2]) / (2 * blur * blur));
      for (int a = 0; a < 3; ++a) normal[a] += weight * away[a] / box_.spacing(a);
    });
    const double staircase = std::abs(normal[0]) + std::abs(normal[1]) + std::abs(normal[2]);
    const bool has_direction = staircase * box_.spacing(axis) > 1e-6;
    return has_direction ? std::hypot(normal[0], normal[1], normal[2]) / staircase : 1;
  }

 private:
  Box box_;
  IndexBox block_;
  std::vector<std::uint8_t> flags_;
};

double in_series(double first, double second) {
  return first + second > 0 ? first * second / (first + second) : 0;
}

}  // namespace

Walls::Walls(const Lattice& lattice, const Problem& problem) : planes_(lattice, plane_count) {
  const Box& box = problem.box;
  const Thermal& thermal = problem.thermal;
  const auto add_face = [&](const Surroundings& shape, const Index& cell, int face) {
    const int axis = face / 2;
    const int side = face % 2 * 2 - 1;
    const Index next = shifted(cell, axis, side);
    const bool on_box = !box.all_cells().contains(next);
    if (!on_box && shape.is_solid(next)) return;

    const auto at = lattice.offset(cell);
    const double to_surface = 2 * problem.law->constants().k / box.spacing(axis);
    if (const auto held = thermal.faces[face].held_temperature; on_box && held) {
      planes_[total][at] += to_surface / box.spacing(axis);
      planes_[from_held][at] += to_surface / box.spacing(axis) * (*held - thermal.initial);
      return;
    }
    const double film = on_box ? thermal.faces[face].convection
                               : thermal.cut_convection * shape.true_area_share(cell, axis, side);
    // Plane stress takes the temperature to be uniform through the thickness.
    const double transfer = axis == box.dimension ? film : in_series(film, to_surface);
    for (const Plane plane : {total, to_ambient}) planes_[plane][at] += transfer / box.spacing(axis);
  };

  petsc::fail_together(lattice.comm(), [&] {
    if (lattice.owned_cells().size() == 0) return;
    const Surroundings shape(problem, lattice.owned_cells());
    lattice.owned_cells().for_each([&](const Index& cell) {
      for (int face = 0; face < 6 && shape.is_solid(cell); ++face) add_face(shape, cell, face);
    });
  });
}

}  // namespace smaphase
