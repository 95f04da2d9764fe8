#pragma once

#include <mpi.h>

#include <memory>
#include <optional>

#include "smaphase/core/index_set.hpp"
#include "smaphase/core/pack.hpp"
#include "smaphase/discretization/problem.hpp"

namespace smaphase {

struct SolidCells;

/// The storage order of a part's nodes on one rank: the owned nodes, then the ghosts, and then one slot,
/// always 0, that stands for every node that is not stored.
class NodeList {
 public:
  /// `blocks` are the nodes of each rank.
  NodeList(std::shared_ptr<const SolidCells> solid, const std::vector<IndexBox>& blocks, std::size_t rank);

  const std::shared_ptr<const SolidCells>& solid() const { return solid_; }
  const IndexSet& owned() const { return parts_[rank_]; }
  const IndexSet& owned_by(std::size_t rank) const { return parts_[rank]; }
  const IndexSet& ghosted() const { return ghosted_; }
  int absent() const { return absent_; }
  int offset(const Index& node) const {
    const auto number = ghosted_.offset(node);
    return number < 0 ? absent_ : offsets_[number];
  }
  std::ptrdiff_t global_number(std::size_t rank, const Index& node) const {
    return firsts_[rank] + parts_[rank].offset(node);
  }

  /// For the pack at `at`, the offsets of one corner of its cells.
  const int* corner(std::ptrdiff_t at, int number) const {
    return &neighbours_[at * kinds_ + std::ptrdiff_t{number} * pack_width];
  }
  /// Whether each cell's first corner is the node with which the cell is stored.
  bool has_own_corners() const { return has_own_corners_; }
  /// The offsets of the next cells along an axis, and of the preceding ones.
  const int* ahead(std::ptrdiff_t at, int axis) const { return corner(at, kinds_ - 2 - 2 * axis); }
  const int* behind(std::ptrdiff_t at, int axis) const { return corner(at, kinds_ - 1 - 2 * axis); }

 private:
  std::shared_ptr<const SolidCells> solid_;
  std::vector<IndexSet> parts_;
  std::vector<std::ptrdiff_t> firsts_;
  std::size_t rank_;
  IndexSet ghosted_;
  std::vector<int> offsets_;
  int absent_;
  int kinds_;  ///< of neighbours
  std::vector<int> neighbours_;
  bool has_own_corners_;
};

SMAPHASE_INLINE Pack gathered(const double* plane, const int* offsets) {
  return [&]<int... Lane>(std::integer_sequence<int, Lane...>) { return Pack{plane[offsets[Lane]]...}; }
  (std::make_integer_sequence<int, pack_width>{});
}

/// The first node of each of `parts` ranks along each axis, then the node count, such that the ranks get
/// about equal shares of `nodes`.
std::array<std::vector<int>, 3> balanced_starts(const IndexSet& nodes, const Index& parts);
/// The most nodes that one of those ranks would store.
std::ptrdiff_t largest_share(const IndexSet& nodes, const std::array<std::vector<int>, 3>& starts);

/// The two kinds of grid that kernels are compiled for.
enum class GridType {
  cartesian,  ///< cells are equal and full, and neighbours lie at fixed strides
  cut,        ///< that of a part: cells are listed, and each has its own size and its own share of solid
};

/// A box's nodes, split over the ranks as a DMDA splits them. Cell (i,j,k) lives at node (i,j,k), so the
/// last node along each axis carries a padding cell. Each rank also sees one layer of ghost nodes.
///
/// The lattice of a part stores only the nodes that touch its solid cells. They are *listed*, not strided.
class Lattice {
 public:
  /// Chooses the split with the least surface. Throws InputError if there are too many ranks.
  /// `wanted` fixes the ranks along each axis for which it is not 0, if any split allows that.
  Lattice(MPI_Comm comm, const Box& box, const Index& wanted = {});

  /// For a part, with the split that shares it most evenly.
  Lattice(MPI_Comm comm, std::shared_ptr<const SolidCells> solid, const Index& wanted);

  /// The same box with other cell counts, split at the same places; none if a rank would be left empty.
  std::optional<Lattice> resampled(const Index& cells) const;
  /// The same for a part on some of its grid lines.
  std::optional<Lattice> merged(std::shared_ptr<const SolidCells> solid) const;

  /// Both are null unless it is a part's.
  const NodeList* node_list() const { return node_list_.get(); }
  std::shared_ptr<const SolidCells> solid_cells() const { return node_list_ ? node_list_->solid() : nullptr; }

  MPI_Comm comm() const { return comm_; }
  const Box& box() const { return box_; }
  int dimension() const { return box_.dimension; }
  const IndexBox& owned() const { return owned_; }
  const IndexBox& ghosted() const { return ghosted_; }
  IndexBox owned_cells() const { return owned_.intersection(box_.all_cells()); }
  /// The cells that touch an owned node.
  IndexBox touching_cells() const {
    return IndexBox{ghosted_.begin, owned_.end}.intersection(box_.all_cells());
  }

  /// See SolidCells.
  Index corner(const Index& cell, int number) const;
  Index neighbour(const Index& cell, int face) const;

  /// Calls visit(index) for the stored nodes or cells in a block of the ghosted ones, with x varying fastest.
  template <class Visit>
  void for_each(const IndexBox& block, Visit&& visit) const {
    node_list_ ? node_list_->ghosted().for_each(block, visit) : block.for_each(visit);
  }
  /// The same for the owned nodes, in the order of a vector.
  template <class Visit>
  void for_each_node(Visit&& visit) const {
    for_each(owned_, visit);
  }
  std::ptrdiff_t owned_count() const { return node_list_ ? node_list_->owned().size() : owned_.size(); }
  /// An owned node's place among those.
  std::ptrdiff_t owned_offset(const Index& node) const {
    return node_list_ ? node_list_->owned().offset(node) : owned_.offset(node);
  }
  /// The total over all ranks.
  std::ptrdiff_t node_count() const;

  /// The length of a plane.
  std::ptrdiff_t stored_count() const { return node_list_ ? node_list_->absent() + 1 : ghosted_.size(); }
  /// Where a node or cell is in a plane. What a part does not store reads 0 there, and must not be written.
  std::ptrdiff_t offset(const Index& at) const {
    return node_list_ ? node_list_->offset(at) : ghosted_.offset(at);
  }
  std::ptrdiff_t stride(int axis) const { return ghosted_.stride(axis); }
  /// Just past the last owned node in a plane, and past the cells that touch one.
  std::ptrdiff_t sweep_end() const {
    if (node_list_) return node_list_->absent();
    return offset({owned_.end[0] - 1, owned_.end[1] - 1, owned_.end[2] - 1}) + 1;
  }

  /// The first node of each rank along an axis, then the node count.
  const std::vector<int>& starts(int axis) const { return starts_[axis]; }
  IndexBox all_parts() const;
  const Index& part() const { return part_; }
  IndexBox nodes_of(const Index& part) const;
  /// The offset() that another rank has for a node that it stores; in a part, for one that it owns.
  std::ptrdiff_t offset_on(const Index& part, const Index& node) const;

  /// A node's place in PETSc's ordering, which counts rank after rank.
  std::ptrdiff_t global_number(const Index& node) const;

 private:
  void place_rank();
  void locate();
  void list(std::shared_ptr<const SolidCells> solid);

  MPI_Comm comm_;
  Box box_;
  std::array<std::vector<int>, 3> starts_;
  Index part_{};
  IndexBox owned_;
  IndexBox ghosted_;
  std::shared_ptr<const NodeList> node_list_;
};

/// The values of -da_processors_x, y and z: 0 where the choice is free, and -1 for an invalid value.
Index parts_from_options();

}  // namespace smaphase
