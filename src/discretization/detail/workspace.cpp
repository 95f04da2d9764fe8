#include "smaphase/discretization/detail/workspace.hpp"

namespace smaphase::detail {

Workspace::Workspace(const Lattice& lattice, int unknowns)
    : state_(lattice, unknowns),
      partial_(lattice, lattice.dimension()),
      owned_numbers_(lattice.stored_count() + pack_width, -1) {
  int number = 0;
  lattice.for_each_node([&](const Index& node) { owned_numbers_[lattice.offset(node)] = number++; });
}

}  // namespace smaphase::detail
