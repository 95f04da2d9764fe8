#pragma once

#include "smaphase/core/matrix.hpp"
#include "smaphase/discretization/grid/geometry.hpp"
#include "smaphase/discretization/grid/sweep.hpp"

namespace smaphase {

/// How a kernel reads, and sums over, the cells of one type of grid.
template <int Dim, GridType Grid>
class Cells;

template <int Dim>
class Cells<Dim, GridType::cartesian> {
  using Values = typename Element<Dim>::template Values<Pack>;

 public:
  using Fluxes = Laplacian<Dim>;

  Cells(const Geometry& geometry, const MaterialConstants& material)
      : geometry_(geometry), element_(geometry.lattice, material) {}

  SMAPHASE_INLINE const Element<Dim>& element(std::ptrdiff_t /*at*/) const { return element_; }
  /// Turns an amount per mean cell volume into one per solid volume.
  SMAPHASE_INLINE Pack per_volume(std::ptrdiff_t /*at*/, Pack amount) const { return amount; }
  SMAPHASE_INLINE Values modes(const Planes& planes, std::ptrdiff_t at) const {
    return element_.modes(planes, at);
  }
  SMAPHASE_INLINE void to_modes(std::ptrdiff_t /*at*/, Values& values) const {
    Element<Dim>::corners_to_modes(values);
  }
  /// From modal forces per solid volume to nodal ones per mean cell volume.
  SMAPHASE_INLINE void to_corners(std::ptrdiff_t /*at*/, Values& forces) const {
    Element<Dim>::modes_to_corners(forces);
  }

  /// See smaphase::sweep().
  template <class InCells, class AtNodes>
  SMAPHASE_INLINE void sweep(Planes& partial, const InCells& in_cells, const AtNodes& at_nodes) const {
    smaphase::sweep(geometry_.lattice, element_, geometry_.weight[0], partial, in_cells, at_nodes);
  }

 private:
  const Geometry& geometry_;
  Element<Dim> element_;
};

/// The Laplacian on a part's listed cells. It is per mean cell volume, and so symmetric.
template <int Dim>
class ListedLaplacian {
 public:
  explicit ListedLaplacian(const Geometry& geometry)
      : links_(geometry.links), node_list_(*geometry.lattice.node_list()) {}

  SMAPHASE_INLINE Pack operator()(const double* field, std::ptrdiff_t at) const {
    const Pack centre = load(field + at);
    return sum_over<Dim>([&](int axis) {
      const int* behind = node_list_.behind(at, axis);
      return load(links_[axis] + at) * (gathered(field, node_list_.ahead(at, axis)) - centre) +
             gathered(links_[axis], behind) * (gathered(field, behind) - centre);
    });
  }

  SMAPHASE_INLINE Pack diagonal(std::ptrdiff_t at) const {
    return sum_over<Dim>([&](int axis) {
      return load(links_[axis] + at) + gathered(links_[axis], node_list_.behind(at, axis));
    });
  }

  SMAPHASE_INLINE Pack gradient_square(const double* field, std::ptrdiff_t at) const {
    return sum_over<Dim>([&](int axis) {
      const Pack jump = gathered(field, node_list_.ahead(at, axis)) - load(field + at);
      return load(links_[axis] + at) * jump * jump;
    });
  }

 private:
  const Planes& links_;
  const NodeList& node_list_;
};

/// A cut cell's modes are those about its solid's centroid, so the law gets the exact mean strain.
template <int Dim>
class Cells<Dim, GridType::cut> {
  using Values = typename Element<Dim>::template Values<Pack>;
  static constexpr int corners = 1 << Dim;

 public:
  using Fluxes = ListedLaplacian<Dim>;

  Cells(const Geometry& geometry, const MaterialConstants& material)
      : geometry_(geometry),
        node_list_(*geometry.lattice.node_list()),
        mean_cell_(geometry.lattice, material) {}

  SMAPHASE_INLINE Element<Dim, GridType::cut> element(std::ptrdiff_t at) const {
    std::array<Pack, Dim> slopes;
    std::array<Pack, Dim> variances;
    unrolled<Dim>([&](int axis) {
      slopes[axis] = shape(Geometry::slope_plane + axis, at);
      variances[axis] = shape(Geometry::variance_plane + axis, at);
    });
    return {mean_cell_, slopes, variances};
  }

  SMAPHASE_INLINE Pack per_volume(std::ptrdiff_t at, Pack amount) const {
    return shape(Geometry::per_volume_plane, at) * amount;
  }

  SMAPHASE_INLINE Values modes(const Planes& planes, std::ptrdiff_t at) const {
    Values values;
    unrolled<Dim * corners>([&](int entry) {
      const double* plane = planes[entry % Dim];
      values[entry % Dim][entry / Dim] = entry < Dim && node_list_.has_own_corners()
                                             ? load(plane + at)
                                             : gathered(plane, node_list_.corner(at, entry / Dim));
    });
    to_modes(at, values);
    return values;
  }

  SMAPHASE_INLINE void to_modes(std::ptrdiff_t at, Values& values) const {
    Element<Dim>::corners_to_modes(values);
    for_each_pair<false>([&](int lower, int higher) {
      const Pack mean = shape(Geometry::mean_plane + (higher ^ lower), at);
      unrolled<Dim>([&](int component) { values[component][lower] += mean * values[component][higher]; });
    });
  }

  SMAPHASE_INLINE void to_corners(std::ptrdiff_t at, Values& forces) const {
    for_each_pair<true>([&](int lower, int higher) {
      const Pack mean = shape(Geometry::mean_plane + (higher ^ lower), at);
      unrolled<Dim>([&](int component) { forces[component][higher] += mean * forces[component][lower]; });
    });
    forces = Element<Dim>::scaled(shape(Geometry::volume_plane, at), forces);
    Element<Dim>::modes_to_corners(forces);
  }

  template <class InCells, class AtNodes>
  SMAPHASE_INLINE void sweep(Planes& partial, const InCells& in_cells, const AtNodes& at_nodes) const {
    const Lattice& lattice = geometry_.lattice;
    for (int component = 0; component < Dim; ++component)
      std::fill_n(partial[component], lattice.stored_count(), 0.0);
    for_each_pack(lattice, [&](std::ptrdiff_t at) {
      if (!any_of(load(geometry_.weight[0] + at) > 0.0)) return;
      Values forces = in_cells(at);
      to_corners(at, forces);
      unrolled<Dim * corners>([&](int entry) {
        double* sums = partial[entry % Dim];
        const int* offsets = node_list_.corner(at, entry / Dim);
        const Pack force = forces[entry % Dim][entry / Dim];
        unrolled<pack_width>([&](int lane) { sums[offsets[lane]] += force[lane]; });
      });
    });
    for_each_pack(lattice, [&](std::ptrdiff_t at) {
      unrolled<Dim>([&](int component) { at_nodes(at, component, load(partial[component] + at)); });
    });
  }

 private:
  SMAPHASE_INLINE Pack shape(int plane, std::ptrdiff_t at) const {
    return load(geometry_.shapes[plane] + at);
  }

  /// Visits each mode but the constant one with each mode that it divides, the lower modes first or last.
  template <bool IsBackwards, class Visit>
  SMAPHASE_INLINE static void for_each_pair(const Visit& visit) {
    unrolled<corners * corners>([&](int count) {
      const int pair = IsBackwards ? corners * corners - 1 - count : count;
      const int lower = pair / corners;
      const int higher = pair % corners;
      if (lower != 0 && lower != higher && (lower & higher) == lower) visit(lower, higher);
    });
  }

  const Geometry& geometry_;
  const NodeList& node_list_;
  Element<Dim> mean_cell_;
};

/// Calls work.template operator()<2 or 3, a GridType>().
template <class Work>
decltype(auto) with_cells(const Lattice& lattice, Work&& work) {
  return with_dimension(lattice.dimension(), [&]<int Dim>() -> decltype(auto) {
    return lattice.node_list() != nullptr ? work.template operator()<Dim, GridType::cut>()
                                          : work.template operator()<Dim, GridType::cartesian>();
  });
}

}  // namespace smaphase
