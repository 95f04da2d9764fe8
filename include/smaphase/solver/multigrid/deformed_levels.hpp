#pragma once

#include "smaphase/discretization/equations.hpp"
#include "smaphase/discretization/kernels/assembly.hpp"
#include "smaphase/solver/multigrid/hierarchy.hpp"

namespace smaphase {

/// On a plateau the tangent modulus may be a hundredth of the elastic one, which a factor of the elastic
/// stiffness misses. In a plane part, a new factor costs less than the iterations that it saves.
bool is_worth_condensing(const System& system);

/// The consistent tangent of each cell in plane stress, after static condensation of the cell's own unknowns,
/// with diffusion left out. It is made symmetric and definite, in the form of Deformation::tangent and over
/// the system's modulus_scale.
void condense_tangent(const Equations& equations, Planes& tangent);

/// The deformed shape on each level of the elastic multigrid. A stiffness that is set up once is wrong after
/// a large rotation: it takes a beam's bending for stretching. Every call is collective.
class DeformedLevels {
 public:
  /// Undeformed.
  DeformedLevels(const System& system, const Hierarchy& hierarchy);

  /// The largest change of a displacement gradient since the last update().
  double change_to(const Planes& state) const;
  /// Takes the stress of a state in balance, for the updates that follow. An iterate's stress will not do: a
  /// slender part's is many times its buckling load off, which would hide the error that is left.
  void settle(const Equations::Point& point);
  /// Takes the shape and the modulus.
  void update(const Equations::Point& point);

  /// For the smoother: F, scaled so that no cell is stiffer than it was undeformed.
  const Planes& frames(int level) const { return levels_[level].frames; }
  /// For the assembled stiffness of the first or the last level, over the system's modulus_scale.
  const double* modulus(int level) const { return levels_[level].cells[modulus_plane()]; }
  Deformation deformation(int level) const { return {&levels_[level].displacement, &levels_[level].cells}; }

 private:
  struct Level {
    /// Times the solid share: the stress, the modulus, and the affine map u = a + HX as H and a.
    Planes cells;
    Planes frames;
    Planes displacement;
  };

  int modulus_plane() const { return tensor_size(dimension_); }
  int gradient_plane(int row, int column) const { return modulus_plane() + 1 + row * dimension_ + column; }
  int shift_plane(int axis) const { return gradient_plane(dimension_, axis); }

  template <int Dim, GridType Grid>
  void read_finest(const Equations::Point& point);
  void average_cells(int level);
  template <int Dim>
  void find_frames(int level);
  void place_nodes(int level);

  const System& system_;
  const Hierarchy& hierarchy_;
  int dimension_;
  std::vector<Level> levels_;
  std::deque<Transfer> transfers_;
};

}  // namespace smaphase
