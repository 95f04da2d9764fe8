#pragma once

#include "smaphase/discretization/mechanics/element.hpp"

namespace smaphase {

/// Sums cell forces onto nodes in one pass over the planes. For each pack, in_cells(offset) gives the modal
/// forces, unless every `weight` there is zero; at_nodes(offset, component, force) then gets the complete
/// sums. Later cells read only later nodes, so at_nodes may overwrite the input. `partial` is scratch space.
template <int Dim, class InCells, class AtNodes>
SMAPHASE_INLINE void sweep(const Lattice& lattice, const Element<Dim>& element, const double* weight,
                           Planes& partial, const InCells& in_cells, const AtNodes& at_nodes) {
  constexpr int rows = Element<Dim>::corners / 2;
  for (int component = 0; component < Dim; ++component)
    std::fill_n(partial[component], element.offset(2 * rows - 2), 0.0);

  // The forces on the upper x corners move one lane on in registers; in memory they would stall the loads.
  std::array<std::array<Pack, rows>, Dim> carried{};
  for_each_pack(lattice, [&](std::ptrdiff_t at) {
    typename Element<Dim>::template Values<Pack> forces;
    if (any_of(load(weight + at) > 0.0)) {
      forces = in_cells(at);
      Element<Dim>::modes_to_corners(forces);
    } else {
      forces = {};
    }
    unrolled<Dim * rows>([&](int entry) {
      const int component = entry / rows;
      const int row = rows - 1 - entry % rows;
      const Pack upper = forces[component][2 * row + 1];
      Pack sum =
          forces[component][2 * row] + shifted_in(std::exchange(carried[component][row], upper), upper);
      double* target = partial[component] + at + element.offset(2 * row);
      if (row != rows - 1) sum += load(target);
      if (row != 0)
        store(target, sum);
      else
        at_nodes(at, component, sum);
    });
  });
}

/// Calls work.template operator()<2 or 3>().
template <class Work>
decltype(auto) with_dimension(int dimension, Work&& work) {
  return dimension == 2 ? work.template operator()<2>() : work.template operator()<3>();
}

}  // namespace smaphase
