#pragma once

#include <map>

#include "smaphase/core/principal.hpp"
#include "smaphase/discretization/cut_cells/solid_cells.hpp"
#include "smaphase/discretization/field.hpp"
#include "smaphase/discretization/grid/geometry.hpp"
#include "smaphase/discretization/measures/cell_tensors.hpp"

namespace smaphase {

/// The tensors of several fields at one point.
struct Sample {
  Vector3 position{};
  std::vector<Components> tensors = {};
};

/// Superconvergent patch recovery: gives tensor fields at any point of a cell, by a least-squares fit of
/// a quadratic to their values at the centroids of the cells around it. It does not depend on the ranks.
class Recovery {
 public:
  /// Collective.
  Recovery(const Geometry& geometry, const ThinWalls& walls);

  /// Collective. Sets the fields to recover, which must outlast their use, and fetches their values from
  /// neighbouring ranks.
  void take(const std::vector<const CellTensors*>& fields);

  const Lattice& lattice() const { return lattice_; }
  int count() const { return count_; }
  /// Visits this rank's solid cells.
  template <class Visit>
  void for_each_cell(const Visit& visit) const {
    near_.for_each(lattice_.owned_cells(), visit);
  }
  bool is_sliver(const Index& cell) const { return solid_->is_sliver(cell); }
  double volume_of(const Index& cell) const {
    return lattice_.box().volume_of(cell) * solid_->shape_of(cell).volume;
  }

  /// The cell's own values.
  Sample at_centroid(const Index& cell) const;
  /// The centroid values of the neighbours that are joined to the cell through a face.
  std::vector<Sample> at_neighbours(const Index& cell) const;
  /// Where a peak may be: on the cell's part of the surface, and at its centroid unless it is a sliver.
  std::vector<Sample> at_extremes(const Index& cell) const;
  /// At the centroid, and then half a cell below and above it along each axis in turn.
  std::vector<Sample> across(const Index& cell) const;
  /// At points that each stand for an equal share of the cell's solid.
  std::vector<Sample> throughout(const Index& cell) const;

 private:
  bool is_joined(const Index& cell, int axis, int side) const;
  Index middle_of_patch(const Index& cell) const;
  std::vector<Index> patch_around(const Index& middle) const;
  std::vector<Sample> fitted(const Index& cell, std::span<const Vector3> points) const;

  const Lattice& lattice_;
  const ThinWalls& walls_;
  std::shared_ptr<const SolidCells> solid_;
  std::vector<const CellTensors*> fields_;
  IndexSet near_;                    ///< the solid cells that this rank's patches may reach
  std::vector<std::uint8_t> joins_;  ///< of each, a bit for each face that leads to another
  std::map<Index, std::vector<Vector3>> surface_points_;
  int count_ = 0;               ///< of the fields
  int components_ = 0;          ///< of each
  std::vector<double> values_;  ///< of all, for each near cell
};

}  // namespace smaphase
