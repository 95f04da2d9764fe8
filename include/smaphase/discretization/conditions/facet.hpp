#pragma once

#include "smaphase/core/vectors.hpp"
#include "smaphase/discretization/problem.hpp"

namespace smaphase {

/// A region's surface within one cell, as each corner of the cell carries it.
struct Facet {
  struct Corner {
    double area = 0;    ///< the integral of its shape function
    Vector3 outward{};  ///< the same with the normal
    Vector3 moment{};   ///< and with the cell's coordinates, from −1 to 1
  };

  Index cell;
  std::array<Corner, 8> corners{};

  /// `within` is in the cell's coordinates.
  void add(int dimension, const Vector3& within, const Vector3& normal, double area) {
    for (int corner = 0; corner < 1 << dimension; ++corner) {
      const double part = area * shape(dimension, corner, within, -1);
      corners[corner].area += part;
      corners[corner].outward = corners[corner].outward + part * normal;
      corners[corner].moment = corners[corner].moment + part * within;
    }
  }

  /// A corner's `outward` with the cell's corners displaced, by Nanson's formula.
  template <class T>
  Triple<T> moved_area(const Box& box, int carrier, const std::array<Triple<T>, 8>& moves) const {
    const Corner& corner = corners[carrier];
    const Vector3 within = (1 / corner.area) * corner.moment;
    const auto edges = triple([&](int axis) {
      Triple<T> edge = Triple<T>{} + unit_vector(axis);
      for (int other = 0; other < 1 << box.dimension && axis < box.dimension; ++other)
        edge = edge +
               (2 * shape(box.dimension, other, within, axis) / box.width(axis, cell[axis])) * moves[other];
      return edge;
    });
    return sum_of_axes(
        [&](int axis) { return corner.outward[axis] * cross(edges[(axis + 1) % 3], edges[(axis + 2) % 3]); });
  }

 private:
  /// A corner's shape function, or its derivative along an axis.
  static double shape(int dimension, int corner, const Vector3& within, int derivative) {
    double product = 1;
    for (int axis = 0; axis < dimension; ++axis) {
      const double side = (corner >> axis & 1) != 0 ? 0.5 : -0.5;
      product *= axis == derivative ? side : 0.5 + side * within[axis];
    }
    return product;
  }

  template <class Term>
  static auto sum_of_axes(const Term& term) {
    return term(0) + term(1) + term(2);
  }
};

}  // namespace smaphase
