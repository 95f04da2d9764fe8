#pragma once

#include <petscsf.h>

#include <functional>

#include "smaphase/discretization/grid/planes.hpp"
#include "smaphase/petsc/handle.hpp"

namespace smaphase {

/// Works on the packs of a lattice from one offset up to another.
using PackWork = std::function<void(std::ptrdiff_t begin, std::ptrdiff_t end)>;
/// Calls visit(offset) for each pack, and `then` after every 16 cells, while those are still in the L1 cache.
template <class Visit>
SMAPHASE_INLINE void for_each_few_packs(const Lattice& lattice, const PackWork& then, const Visit& visit) {
  constexpr std::ptrdiff_t few = 16;
  for (std::ptrdiff_t begin = 0, last = lattice.sweep_end(); begin < last; begin += few) {
    const std::ptrdiff_t end = std::min(begin + few, last);
    for (std::ptrdiff_t at = begin; at < end; at += pack_width) visit(at);
    then(begin, end);
  }
}

/// For each axis, whether the lower and the upper ghosts are wanted.
using Sides = std::array<std::array<bool, 2>, 3>;
inline constexpr Sides all_sides{{{true, true}, {true, true}, {true, true}}};
/// A star reads the ghosts across faces only.
enum class Stencil { box, star };

/// Exchanges the ghost layer of planes, through PetscSF. A DMDA scatter would do it only through a full
/// interlaced copy. In a box the axes take turns, and each passes on the ghosts of the earlier ones, so 6
/// messages do the work of 26.
class Halo {
 public:
  explicit Halo(const Lattice& lattice) : Halo(lattice, all_sides) {}
  /// Collective. `sides` must be the same on every rank.
  Halo(const Lattice& lattice, const Sides& sides);

  /// Collective. Fills the ghosts of the first `count` planes from their owners.
  void update(Planes& planes, int count) const { update(planes, count, Stencil::box); }
  void update(Planes& planes) const { update(planes, planes.count()); }
  void update(Planes& planes, int count, Stencil stencil) const;
  /// Collective. The same for planes that `fill` has yet to write. It gets each pack once: first those that
  /// other ranks wait for, and then the rest, while the messages travel.
  void fill_and_update(Planes& planes, int count, const PackWork& fill, Stencil stencil = Stencil::box) const;
  /// Collective. Adds each ghost to its owner.
  void accumulate(Planes& planes) const;

 private:
  /// One round of messages. The roots of its star forest are `shared`, and the leaves are `ghosts`.
  struct Round {
    petsc::Handle<PetscSF, PetscSFDestroy> forest;
    std::vector<int> shared;  ///< offsets of our nodes, once for each rank that sees them
    std::vector<int> ghosts;
    mutable std::vector<double> shared_values;
    mutable std::vector<double> ghost_values;
  };

  struct Stretch {
    std::ptrdiff_t begin;
    std::ptrdiff_t end;
  };

  /// `source` gives the part from which a ghost comes, or nothing to leave it out.
  static Round round_of(const Lattice& lattice,
                        const std::function<std::optional<Index>(const Index&)>& source);
  void sort_packs(const Lattice& lattice);
  void exchange(Planes& planes, int count, Stencil stencil, const PackWork* meanwhile) const;

  std::vector<Round> box_rounds_;
  std::vector<Round> star_rounds_;  ///< empty if box_rounds_ is no dearer
  std::vector<Stretch> bordering_;  ///< the packs with a shared node
  std::vector<Stretch> inner_;
};

}  // namespace smaphase
