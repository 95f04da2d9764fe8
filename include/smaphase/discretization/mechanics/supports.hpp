#pragma once

#include <algorithm>

#include "smaphase/discretization/conditions/patch.hpp"
#include "smaphase/discretization/mechanics/plate.hpp"
#include "smaphase/discretization/mechanics/ties.hpp"
#include "smaphase/discretization/term.hpp"

namespace smaphase {

/// The mechanical conditions on a grid: which displacements they prescribe (Dirichlet conditions), which
/// regions are rigid plates, and where the loads act (Neumann and Robin conditions). The same on every rank,
/// but for the lists of nodes.
class Supports {
 public:
  /// A prescribed component at an owned node.
  struct Held {
    Index node;
    int axis;
    int condition;  ///< or Plate::removed, for a pin
  };

  /// Collective. Throws InputError for an empty region, two conditions on one unknown, or a load on a part
  /// that is free to move.
  Supports(const Geometry& geometry, const Problem& problem);

  const Box& box() const { return lattice_.box(); }
  const Lattice& lattice() const { return lattice_; }
  const std::vector<Condition>& conditions() const { return conditions_; }
  /// One for each region that has a mechanical condition or its own columns in the history.
  const std::vector<Patch>& patches() const { return patches_; }
  int patch_number(const Region& region) const;
  const Patch& patch_of(int condition) const { return patches_[patch_numbers_[condition]]; }
  const std::vector<Plate>& plates() const { return plates_; }
  /// The rigid plate on a patch, or null.
  const Plate* plate_on(int patch) const;
  /// The number of the plate that a node is on, or -1; ghosts included.
  int plate_at(const Index& node) const {
    return plates_.empty() ? -1 : static_cast<int>(tied_[0][lattice_.offset(node)]) - 1;
  }
  /// The prescribed components on this rank, other than those of plates.
  const std::vector<Held>& held() const { return held_; }
  /// The displacements that are prescribed between nodes.
  const Ties& ties() const { return ties_; }
  /// On any rank.
  bool has_ties() const { return std::ranges::any_of(patches_, &Patch::is_between_nodes); }
  /// 1 for each component of an owned node that neither a condition nor a tie holds.
  Planes loose() const;
  /// How many rigid motions were taken out.
  int removed_motions() const { return removed_motions_; }
  bool removes_a_turn() const { return removes_a_turn_; }
  /// Collective. The share of the loads on a deformed state that drives those motions, and so loads the pins.
  double unbalanced_share(const Geometry& geometry, const Problem& problem, double time,
                          const Planes& state) const;
  /// 1 for each component that is unknown or on a plate; ghosts included.
  const Planes& free() const { return free_; }

  /// Whether a patch has its displacement along an axis prescribed.
  bool holds(int patch, int axis) const;
  bool moves_any() const;
  /// Whether some load depends on the displacement.
  bool has_following_loads() const;
  bool follows(const Condition& condition) const {
    const ConditionKind& kind = condition.kind;
    return kind.action == Action::pressure ? is_finite_
                                           : kind.spec->unit_force != nullptr && !kind.spec->is_constant;
  }

  double value(int condition, const LoadLevel& level) const;
  /// A condition's stiffness along each axis in the undeformed state, per unit value, for the whole region.
  Vector3 stiffness_at_rest(int condition) const;

  /// How a unit of a displacement or a twist moves a point; also the direction of a force or a torque there.
  Vector3 unit_motion(int condition, const Index& node) const;
  Rigid prescribed(const Plate& plate, const LoadLevel& level) const;
  Vector3 moment_on(const Plate& plate, const LoadLevel& level) const;
  Vector3 offset_on(const Plate& plate, const Index& node) const {
    return box().node_position(node) - patches_[plate.patch].centre;
  }

  /// Calls visit(node, force) for a unit of a condition's load, on owned nodes and perhaps more than once on
  /// each. displacement(node) gives a Triple of doubles or of dual numbers, for ghosts too.
  template <class Displacement, class Visit>
  void for_each_force(int number, const Displacement& displacement, const Visit& visit) const {
    using Force = decltype(displacement(Index{}));
    const ConditionKind& kind = conditions_[number].kind;
    const Patch& patch = patch_of(number);
    if (kind.action == Action::pressure) {
      for (const Facet& facet : patch.facets) for_each_force(facet, displacement, visit);
    } else if (kind.action == Action::torque) {
      for (const auto& node : patch.nodes)
        visit(node.index, Force{} + (node.weight / patch.polar_moment) * unit_motion(number, node.index));
    } else if (const auto unit_force = kind.spec->unit_force) {
      for (const auto& node : patch.nodes)
        if constexpr (std::is_same_v<Force, Vector3>)
          visit(node.index,
                node.weight * values_of(unit_force(
                                  {kind.axis, patch.area, dual_of(displacement(node.index), Vector3{})})));
        else
          visit(node.index, node.weight * unit_force({kind.axis, patch.area, displacement(node.index)}));
    }
  }

  /// The same for a unit pressure on one facet.
  template <class Displacement, class Visit>
  void for_each_force(const Facet& facet, const Displacement& displacement, const Visit& visit) const {
    using Moved = decltype(displacement(Index{}));
    const int corners = 1 << box().dimension;
    std::array<Moved, 8> moves{};
    for (int corner = 0; corner < corners && is_finite_; ++corner)
      moves[corner] = displacement(lattice_.corner(facet.cell, corner));
    for (int corner = 0; corner < corners; ++corner)
      if (const Index node = lattice_.corner(facet.cell, corner);
          facet.corners[corner].area > 0 && lattice_.owned().contains(node))
        visit(node, -1.0 * (is_finite_ ? facet.moved_area(box(), corner, moves)
                                       : Moved{} + facet.corners[corner].outward));
  }

  /// Writes this rank's part of the displacements of all masters, which a sum over the ranks completes.
  /// `sums` has nine numbers for each plate.
  void gather_masters(const std::function<Vector3(const Index&)>& displacement, std::span<double> sums) const;
  static Masters<double> masters_in(std::span<const double> sums, std::size_t plate);
  /// Collective. The pose that its masters give each plate, whatever is prescribed.
  std::vector<Pose<double>> poses(const std::function<Vector3(const Index&)>& displacement) const;

 private:
  void find_patches(const Geometry& geometry, const Problem& problem);
  void refuse_pairs_within_regions() const;
  void find_plates();
  void choose_masters(Plate& plate) const;
  void hold_nodes();
  void share_with_plate(int condition, Plate& plate) const;
  void refuse_loads_on_held_nodes() const;
  void remove_rigid_motions(const Geometry& geometry, const Problem& problem);

  Lattice lattice_;
  bool is_finite_;
  std::vector<Condition> conditions_;
  std::vector<Patch> patches_;
  std::vector<int> patch_numbers_;
  std::vector<Plate> plates_;
  std::vector<Held> held_;
  Ties ties_;

  int removed_motions_ = 0;
  bool removes_a_turn_ = false;
  Planes free_;
  Planes tied_;
};

/// The vector in the first planes, at a node.
inline Vector3 vector_at(const Lattice& lattice, const Planes& planes, const Index& node) {
  return triple(
      [&](int axis) { return axis < lattice.dimension() ? planes[axis][lattice.offset(node)] : 0; });
}

}  // namespace smaphase
