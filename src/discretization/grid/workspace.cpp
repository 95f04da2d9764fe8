#include "smaphase/discretization/grid/workspace.hpp"

namespace smaphase {

Workspace::Workspace(const Lattice& lattice, const Unknowns& unknowns)
    : state_(lattice, unknowns.count),
      partial_(lattice, std::max(lattice.dimension(), static_cast<int>(unknowns.diffusing.size()))),
      owned_numbers_(lattice.stored_count() + pack_width, -1) {
  int number = 0;
  lattice.for_each_node([&](const Index& node) { owned_numbers_[lattice.offset(node)] = number++; });
}

}  // namespace smaphase
