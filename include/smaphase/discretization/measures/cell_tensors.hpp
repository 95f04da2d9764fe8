#pragma once

#include <map>

#include "smaphase/core/principal.hpp"
#include "smaphase/discretization/field.hpp"

namespace smaphase {

/// A stress or a strain of each cell. Across a wall that is one cell thick no neighbour shows how it varies,
/// so there it also has the cell's own bending.
struct CellTensors {
  Field means;
  /// For each axis in turn, what the upper face adds to the mean. No components if no wall is that thin.
  Field bending;

  bool has_bending() const { return bending.components > 0; }
  /// `within` goes from −1 to 1 across a cell's solid.
  Components at(std::ptrdiff_t cell, const Vector3& within) const;
};

/// The walls that are one cell thick.
class ThinWalls {
 public:
  /// Collective. A specimen that cannot bend has none.
  explicit ThinWalls(const System& system);

  bool exist() const { return exist_; }
  /// A bit for each axis along which an owned cell is the whole wall.
  int axes_of(const Index& cell) const { return axes_.contains(cell) ? axes_.at(cell) : 0; }
  /// Calls visit(within) for each corner of the cell's section across those axes.
  template <class Visit>
  void for_each_corner(const Index& cell, const Visit& visit) const {
    const int axes = axes_of(cell);
    for (int corner = 0; corner < 8 && axes != 0; ++corner)
      if ((corner & ~axes) == 0)
        visit(triple([&](int axis) { return (axes >> axis & 1) * ((corner >> axis & 1) * 2 - 1.0); }));
  }

  /// Collective. The stress and the strain of a state. A plane strain has zz as its fourth component.
  std::array<CellTensors, 2> tensors(Vec state) const;

 private:
  template <int Dim, template <class, int> class Strain>
  void find_bending(const Planes& state, Field& stress, Field& strain) const;

  const System& system_;
  std::map<Index, int> axes_;
  bool exist_;
};

}  // namespace smaphase
