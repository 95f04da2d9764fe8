#pragma once

#include <deque>

#include "smaphase/discretization/equations.hpp"
#include "smaphase/discretization/kernels/cell_reader.hpp"
#include "smaphase/solver/multigrid/diffusion_multigrid.hpp"

namespace smaphase {

/// Scaled rows, in a plane for each unknown. Those of the diffusing fields may lie elsewhere.
struct CellRows {
  Planes& planes;
  const Planes* diffusing = nullptr;

  /// Of the field at that place in Unknowns::diffusing.
  const double* of(const Unknowns& unknowns, int place) const {
    return diffusing != nullptr ? (*diffusing)[place] : planes[unknowns.diffusing[place].first];
  }
};

/// Inverts the Jacobian's block of the law's unknowns. It eliminates the local fields exactly in each cell,
/// by static condensation. Their Schur complement leaves a diffusion problem for each other field, and those
/// are solved in turn, as a block Gauss-Seidel sweep.
class CellPreconditioner {
 public:
  explicit CellPreconditioner(const Equations& equations);

  /// Call when the equations have been linearised anew; the work waits for the next solve.
  void invalidate() { is_current_ = false; }
  /// Collective.
  void solve(Vec residual, Vec correction);

  // The two halves of solve(), which can share their passes with a caller's. Both are collective.
  /// What must be done to each pack of the rows first.
  PackWork elimination(const CellRows& rows);
  /// Leaves the solution in the rows' planes. `then` gets each few packs as they are done.
  void substitute(const CellRows& rows, const PackWork& then);

 private:
  static constexpr int most_unknowns = UnitDirections<3>::most_cell_unknowns;
  /// A pack's derivatives among the law's unknowns, by columns, with the local ones first.
  using CellMatrix = std::array<std::array<Pack, most_unknowns>, most_unknowns>;

  template <int Dim>
  void factorise();
  template <int Local>
  void condense(CellMatrix& matrix, std::ptrdiff_t at);
  template <int Local>
  void eliminate(const CellRows& rows, std::ptrdiff_t begin, std::ptrdiff_t end);
  template <int Local>
  void find_local_fields(const CellRows& rows, std::span<const double* const> solved, const PackWork& then);

  // The packs that each cell has in the first and the last of the arrays below.
  std::ptrdiff_t first_part(int local) const { return (diffusing_ + local) * local + diffusing_; }
  std::ptrdiff_t last_part(int local) const { return std::ptrdiff_t{diffusing_} * local; }

  const Equations& equations_;
  const Unknowns& unknowns_;
  int diffusing_;           ///< how many fields diffuse
  std::vector<int> order_;  ///< of the law's unknowns: those, and then the local ones
  std::array<double, most_unknowns> inverse_scales_{};
  std::array<double, most_unknowns> inverse_row_scales_{};
  Hierarchy hierarchy_;
  std::deque<DiffusionMultigrid> multigrids_;
  // Each cell's matrix with the local fields swept out, in the parts that the three passes of a solve read.
  // Single precision halves their traffic.
  std::vector<float> from_local_rows_;
  std::vector<std::vector<float>> from_earlier_fields_;  ///< the Schur complement below its diagonal, by rows
  std::vector<float> local_from_diffusing_;
  bool is_current_ = false;
};

}  // namespace smaphase
