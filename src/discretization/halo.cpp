#include "smaphase/discretization/halo.hpp"

// PETSc's wrappers of the MPI calls count these messages in -log_view.
#include <petscsys.h>

#include "smaphase/petsc/handle.hpp"

namespace smaphase {
namespace {

constexpr int message_tag = 7001;
constexpr int most_neighbours = 26;

std::vector<int> offsets_of(const Lattice& lattice, const IndexBox& nodes) {
  std::vector<int> offsets;
  lattice.for_each(nodes,
                   [&](const Index& node) { offsets.push_back(static_cast<int>(lattice.offset(node))); });
  return offsets;
}

}  // namespace

Halo::Halo(const Lattice& lattice) : comm_(lattice.comm()) {
  const IndexBox parts = lattice.all_parts();
  const Index& ours = lattice.part();
  const IndexBox around = IndexBox::of(ours).widened(1);
  around.intersection(parts).for_each([&](const Index& part) {
    if (part == ours) return;
    const IndexBox theirs = lattice.nodes_of(part);
    neighbours_.push_back({.rank = static_cast<int>(parts.offset(part)),
                           .shared = offsets_of(lattice, theirs.widened(1).intersection(lattice.owned())),
                           .ghosts = offsets_of(lattice, theirs.intersection(lattice.ghosted()))});
    if (neighbours_.back().shared.empty() && neighbours_.back().ghosts.empty()) neighbours_.pop_back();
  });
}

void Halo::exchange(Planes& planes, int count, bool reverse) const {
  if (neighbours_.empty() || count == 0) return;
  std::array<MPI_Request, std::size_t{2} * most_neighbours> requests{};
  int pending = 0;
  for (const auto& neighbour : neighbours_) {
    const auto& sent = reverse ? neighbour.ghosts : neighbour.shared;
    neighbour.incoming.resize((reverse ? neighbour.shared : neighbour.ghosts).size() * count);
    neighbour.outgoing.resize(sent.size() * count);
    double* next = neighbour.outgoing.data();
    for (int plane = 0; plane < count; ++plane)
      for (const double* values = planes[plane]; const int at : sent) *next++ = values[at];
    const int incoming = static_cast<int>(neighbour.incoming.size());
    const int outgoing = static_cast<int>(neighbour.outgoing.size());
    petsc::check(MPI_Irecv(neighbour.incoming.data(), incoming, MPI_DOUBLE, neighbour.rank, message_tag,
                           comm_, &requests[pending++]));
    petsc::check(MPI_Isend(neighbour.outgoing.data(), outgoing, MPI_DOUBLE, neighbour.rank, message_tag,
                           comm_, &requests[pending++]));
  }
  petsc::check(MPI_Waitall(pending, requests.data(), MPI_STATUSES_IGNORE));
  for (const auto& neighbour : neighbours_) {
    const double* next = neighbour.incoming.data();
    for (int plane = 0; plane < count; ++plane) {
      double* values = planes[plane];
      if (reverse)
        for (const int at : neighbour.shared) values[at] += *next++;
      else
        for (const int at : neighbour.ghosts) values[at] = *next++;
    }
  }
}

}  // namespace smaphase
