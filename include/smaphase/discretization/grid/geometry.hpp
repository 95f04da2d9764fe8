#pragma once

#include "smaphase/discretization/grid/halo.hpp"

namespace smaphase {

/// Where the material is on one lattice. On the coarse lattices of multigrid, cells may be partly solid.
/// In a part, `solid` and `weight` are 0 or 1, and `shapes` says how much of each cell there is.
struct Geometry {
  /// Collective. `fractions` gives the solid share of each owned cell.
  Geometry(const Lattice& nodes, Planes fractions);
  /// Collective. For the lattice of a part.
  explicit Geometry(const Lattice& listed);

  /// In `shapes`: the volume and its inverse; by axis, Element's slope and variance; by monomial, its mean.
  static constexpr int volume_plane = 0;
  static constexpr int per_volume_plane = 1;
  static constexpr int slope_plane = 2;
  static constexpr int variance_plane = 5;
  static constexpr int mean_plane = 7;

  /// The solid in the cells that touch an owned node, in mean cell volumes.
  const double* volume() const { return shapes.count() > 0 ? shapes[volume_plane] : weight[0]; }

  Lattice lattice;
  Halo halo;
  Planes solid;   ///< the share of each cell, ghosts included
  Planes weight;  ///< the same in the cells that touch an owned node, and 0 elsewhere
  Planes share;   ///< each owned node's lumped volume, in cell volumes
  Planes links;   ///< for each axis, 1/h² times the open share of the face to the next cell
  Planes shapes;
  Planes sound;  ///< in a part, 1 in the owned cells that are no slivers
};

/// Lets a caller refuse a shape in its own words, before any condition is put on it. It is collective.
using GeometryCheck = std::function<void(const Geometry&)>;

/// Collective. Throws InputError if no cell is solid.
Geometry make_geometry(MPI_Comm comm, const Problem& problem, const GeometryCheck& check = {});

/// The solid volume of this rank's own cells, and 0 elsewhere; the weights of a sum over the specimen.
Planes owned_solid(const Geometry& geometry);

/// Positive in the cells that count in a maximum, given `owned` from owned_solid(): all but a part's slivers.
inline const double* counted_cells(const Geometry& geometry, const Planes& owned) {
  return geometry.sound.count() > 0 ? geometry.sound[0] : owned[0];
}

/// The finite volume Laplacian of a cell field, with two-point fluxes. None crosses the surface: a
/// homogeneous Neumann condition.
template <int Dim>
class Laplacian {
 public:
  explicit Laplacian(const Geometry& geometry) {
    for (int axis = 0; axis < Dim; ++axis) {
      links_[axis] = geometry.links[axis];
      strides_[axis] = geometry.lattice.stride(axis);
    }
  }

  SMAPHASE_INLINE Pack operator()(const double* field, std::ptrdiff_t at) const {
    const Pack centre = load(field + at);
    Pack sum{};
    unrolled<Dim>([&](int axis) {
      const auto behind = at - strides_[axis];
      sum += load(links_[axis] + at) * (load(field + at + strides_[axis]) - centre) +
             load(links_[axis] + behind) * (load(field + behind) - centre);
    });
    return sum;
  }

  /// Minus the operator's diagonal.
  SMAPHASE_INLINE Pack diagonal(std::ptrdiff_t at) const {
    Pack sum{};
    unrolled<Dim>(
        [&](int axis) { sum += load(links_[axis] + at) + load(links_[axis] + at - strides_[axis]); });
    return sum;
  }

  /// |∇field|², from the faces to the next cells.
  SMAPHASE_INLINE Pack gradient_square(const double* field, std::ptrdiff_t at) const {
    Pack sum{};
    unrolled<Dim>([&](int axis) {
      const Pack jump = load(field + at + strides_[axis]) - load(field + at);
      sum += load(links_[axis] + at) * jump * jump;
    });
    return sum;
  }

 private:
  std::array<const double*, Dim> links_{};
  std::array<std::ptrdiff_t, Dim> strides_{};
};

}  // namespace smaphase
