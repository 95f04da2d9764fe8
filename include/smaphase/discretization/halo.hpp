#pragma once

#include <functional>

#include "smaphase/discretization/planes.hpp"

namespace smaphase {

namespace detail {
/// Works on the packs of a lattice from one offset up to another.
using PackWork = std::function<void(std::ptrdiff_t begin, std::ptrdiff_t end)>;
/// Calls visit(offset) for each pack, and `then` for each few, while they are in the nearest cache.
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
}  // namespace detail

/// Exchanges the ghost layer of planes. A DMDA scatter would do it only through a full interlaced copy.
/// The axes take turns, and each passes on the ghosts of the earlier ones, so 6 messages do the work of 26.
class Halo {
 public:
  explicit Halo(const Lattice& lattice) : Halo(lattice, detail::all_sides) {}
  /// `sides` must be the same on every rank.
  Halo(const Lattice& lattice, const detail::Sides& sides);

  /// Collective. Fills the ghosts of the first `count` planes from their owners.
  void update(Planes& planes, int count) const { update(planes, count, detail::Stencil::box); }
  void update(Planes& planes) const { update(planes, planes.count()); }
  void update(Planes& planes, int count, detail::Stencil stencil) const;
  /// Collective. The same for planes that `fill` has yet to write. It gets each pack once: first those that
  /// other ranks wait for, and then the rest, while the messages travel.
  void fill_and_update(Planes& planes, int count, const detail::PackWork& fill,
                       detail::Stencil stencil = detail::Stencil::box) const;
  /// Collective. Adds each ghost to its owner.
  void accumulate(Planes& planes) const;

 private:
  struct Neighbour {
    int rank;
    int turn;
    std::vector<int> shared;  ///< offsets of the nodes that it sees through us
    std::vector<int> ghosts;  ///< offsets of those that we see through it
    mutable std::vector<double> outgoing;
    mutable std::vector<double> incoming;
  };
  struct Stretch {
    std::ptrdiff_t begin;
    std::ptrdiff_t end;
  };

  void sort_packs(const Lattice& lattice);
  void exchange(Planes& planes, int count, detail::Stencil stencil, const detail::PackWork* meanwhile) const;
  void post(const Neighbour& neighbour, const Planes& planes, int count, bool reverse) const;
  void wait() const;

  MPI_Comm comm_;
  std::vector<Neighbour> neighbours_;
  int turns_ = 0;
  std::vector<Stretch> bordering_;  ///< the packs with a shared node
  std::vector<Stretch> inner_;
  mutable std::vector<MPI_Request> requests_;
};

}  // namespace smaphase
