#include "smaphase/discretization/halo.hpp"

// PETSc's wrappers of the MPI calls count these messages in -log_view.
#include <petscsys.h>

#include "smaphase/petsc/handle.hpp"

namespace smaphase {
namespace {

constexpr int message_tag = 7001;

std::vector<int> offsets_of(const Lattice& lattice, const IndexBox& nodes) {
  std::vector<int> offsets;
  lattice.for_each(nodes,
                   [&](const Index& node) { offsets.push_back(static_cast<int>(lattice.offset(node))); });
  return offsets;
}

/// Calls take(value in a plane, the one received for it).
template <class Take>
void unpack(const std::vector<double>& message, const std::vector<int>& offsets, Planes& planes, int count,
            const Take& take) {
  const double* next = message.data();
  for (int plane = 0; plane < count; ++plane)
    for (double* values = planes[plane]; const int at : offsets) take(values[at], *next++);
}

}  // namespace

Halo::Halo(const Lattice& lattice, const detail::Sides& sides) : comm_(lattice.comm()) {
  const IndexBox parts = lattice.all_parts();
  IndexBox known = lattice.owned();
  for (int axis = 0; axis < 3; ++axis) {
    const auto layer = [&](int index, bool is_wanted) {
      IndexBox nodes = known;
      nodes.begin[axis] = index;
      nodes.end[axis] = index + 1;
      return is_wanted ? offsets_of(lattice, nodes) : std::vector<int>();
    };
    for (const int side : {0, 1}) {
      const int outward = 2 * side - 1;
      const Index part = shifted(lattice.part(), axis, outward);
      if (!parts.contains(part)) continue;
      const int last = side == 0 ? known.begin[axis] : known.end[axis] - 1;
      neighbours_.push_back({.rank = static_cast<int>(parts.offset(part)),
                             .turn = turns_,
                             .shared = layer(last, sides[axis][1 - side]),
                             .ghosts = layer(last + outward, sides[axis][side])});
    }
    if (parts.end[axis] > 1) ++turns_;
    known.begin[axis] = lattice.ghosted().begin[axis];
    known.end[axis] = lattice.ghosted().end[axis];
  }
  sort_packs(lattice);
}

void Halo::sort_packs(const Lattice& lattice) {
  std::vector<bool> is_shared(lattice.stored_count() / pack_width + 1);
  for (const auto& neighbour : neighbours_)
    for (const int at : neighbour.shared) is_shared[at / pack_width] = true;
  // Short stretches can be spread over the turns.
  constexpr std::ptrdiff_t longest = 4096;
  for_each_pack(lattice, [&](std::ptrdiff_t at) {
    auto& stretches = is_shared[at / pack_width] ? bordering_ : inner_;
    if (stretches.empty() || stretches.back().end != at || at - stretches.back().begin >= longest)
      stretches.push_back({at, at});
    stretches.back().end += pack_width;
  });
}

void Halo::post(const Neighbour& neighbour, const Planes& planes, int count, bool reverse) const {
  const auto& sent = reverse ? neighbour.ghosts : neighbour.shared;
  neighbour.incoming.resize((reverse ? neighbour.shared : neighbour.ghosts).size() * count);
  neighbour.outgoing.resize(sent.size() * count);
  double* next = neighbour.outgoing.data();
  for (int plane = 0; plane < count; ++plane)
    for (const double* values = planes[plane]; const int at : sent) *next++ = values[at];
  if (const int size = static_cast<int>(neighbour.incoming.size()); size > 0)
    petsc::check(MPI_Irecv(neighbour.incoming.data(), size, MPI_DOUBLE, neighbour.rank, message_tag, comm_,
                           &requests_.emplace_back()));
  if (const int size = static_cast<int>(neighbour.outgoing.size()); size > 0)
    petsc::check(MPI_Isend(neighbour.outgoing.data(), size, MPI_DOUBLE, neighbour.rank, message_tag, comm_,
                           &requests_.emplace_back()));
}

void Halo::wait() const {
  const int pending = static_cast<int>(requests_.size());
  if (pending > 0) petsc::check(MPI_Waitall(pending, requests_.data(), MPI_STATUSES_IGNORE));
  requests_.clear();
}

void Halo::exchange(Planes& planes, int count, detail::Stencil stencil,
                    const detail::PackWork* meanwhile) const {
  const bool is_at_once = stencil == detail::Stencil::star || turns_ == 0;
  const int turns = is_at_once ? 1 : turns_;
  auto stretch = inner_.begin();
  for (int turn = 0; turn < turns; ++turn) {
    for (const auto& neighbour : neighbours_)
      if (is_at_once || neighbour.turn == turn) post(neighbour, planes, count, false);
    const auto last = inner_.begin() + std::ssize(inner_) * (turn + 1) / turns;
    for (; meanwhile != nullptr && stretch != last; ++stretch) (*meanwhile)(stretch->begin, stretch->end);
    wait();
    // The work may have written over the ghosts of earlier turns.
    for (const auto& neighbour : neighbours_)
      if (is_at_once || neighbour.turn == turn || (meanwhile != nullptr && neighbour.turn < turn))
        unpack(neighbour.incoming, neighbour.ghosts, planes, count,
               [](double& ghost, double value) { ghost = value; });
  }
}

void Halo::update(Planes& planes, int count, detail::Stencil stencil) const {
  exchange(planes, count, stencil, nullptr);
}

void Halo::fill_and_update(Planes& planes, int count, const detail::PackWork& fill,
                           detail::Stencil stencil) const {
  for (const auto& [begin, end] : bordering_) fill(begin, end);
  exchange(planes, count, stencil, &fill);
}

void Halo::accumulate(Planes& planes) const {
  for (int turn = turns_ - 1; turn >= 0; --turn) {
    for (const auto& neighbour : neighbours_)
      if (neighbour.turn == turn) post(neighbour, planes, planes.count(), true);
    wait();
    for (const auto& neighbour : neighbours_)
      if (neighbour.turn == turn)
        unpack(neighbour.incoming, neighbour.shared, planes, planes.count(),
               [](double& sum, double value) { sum += value; });
  }
}

}  // namespace smaphase
