#pragma once
// The volume and the moments of the solid in a cut cell, by the divergence theorem.

#include <algorithm>
#include <cmath>

#include "smaphase/discretization/cut_cells/solid_cells.hpp"

namespace smaphase {

/// A cell with a smaller share of solid counts as void.
inline constexpr double least_volume = 1e-4;
/// Two cells with a smaller share of solid in their common face are not joined.
inline constexpr double least_opening = 1e-6;
/// The closure error allowed, as a share of a cell's face or volume. Single precision opens T-junctions.
inline constexpr double leak = 2e-3;

/// Integrals over the solid, per cell volume.
struct Moments {
  std::array<double, 8> products{};  ///< as CellShape::means
  Vector3 squares{};

  CellShape shape(const Vector3& open) const {
    CellShape result{.volume = products[0], .open = open};
    if (products[0] <= 0) return result;
    for (int mode = 1; mode < 8; ++mode)
      result.means[mode] = std::clamp(products[mode] / products[0], -1.0, 1.0);
    for (int axis = 0; axis < 3; ++axis)
      result.variances[axis] =
          std::max(squares[axis] / products[0] - std::pow(result.means[1 << axis], 2), 0.0);
    return result;
  }
};

/// Integrals of 1, η, ζ, ηζ, η² and ζ² over an area that faces along x, per area of a cell's face.
using Section = std::array<double, 6>;
inline constexpr Section full_section{1, 0, 0, 0, 1.0 / 3, 1.0 / 3};

/// Adds the solid that reaches from the cell's lower face to a section at ξ.
inline void add_column(const Section& section, double xi, Moments& moments) {
  const double reach = (xi + 1) / 2;
  for (int across = 0; across < 4; ++across) {
    moments.products[across << 1] += reach * section[across];
    moments.products[across << 1 | 1] += (xi * xi - 1) / 4 * section[across];
  }
  moments.squares =
      moments.squares + Vector3{(xi * xi * xi + 1) / 6 * section[0], reach * section[4], reach * section[5]};
}

/// The integrals over the part of the surface that crosses one cell.
struct Crossing {
  Moments moments;
  Section ended{};   ///< the section that the solid loses on its way through the cell
  Vector3 facing{};  ///< the area along each axis, per area of a face
  Bearings bearings;

  void add(const Box& box, const Index& cell, const Polygon& polygon) {
    const Vector3 area = polygon.area_vector();
    const Vector3 shares =
        triple([&](int axis) { return area[axis] * box.width(axis, cell[axis]) / box.volume_of(cell); });
    facing = facing + shares;
    if (face_of(box, polygon) < 0) bearings.add(area);
    if (shares[0] == 0) return;
    const double per_area = shares[0] / length(area);
    polygon.for_each_gauss_point([&](const Vector3& point, double part) {
      const auto [xi, eta, zeta] = natural_coordinates(box, cell, point);
      Section section{1, eta, zeta, eta * zeta, eta * eta, zeta * zeta};
      for (int entry = 0; entry < 6; ++entry) ended[entry] += section[entry] *= per_area * part;
      add_column(section, xi, moments);
    });
  }
};

}  // namespace smaphase
