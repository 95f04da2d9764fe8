#include "smaphase/solver/linear/fused_split.hpp"

#include "smaphase/discretization/grid/interlaced.hpp"
#include "smaphase/discretization/kernels/products.hpp"
#include "smaphase/petsc/array_view.hpp"

namespace smaphase {
using petsc::LoggedEvent;

FusedSplit::FusedSplit(Equations& equations, ElasticMultigrid& elastic, CellPreconditioner& cells)
    : equations_(equations),
      system_(equations.system()),
      elastic_(elastic),
      cells_(cells),
      has_only_cell_terms_(std::ranges::none_of(equations.terms(), &Term::has_product)),
      splits_(equations.terms().splits()) {
  if (splits_.empty()) return;
  petsc::check(VecCreateMPI(system_.comm(), static_cast<PetscInt>(system_.lattice().owned_count()),
                            PETSC_DETERMINE, split_rows_.out()));
  split_solution_ = petsc::copy_of(split_rows_);
}

[[gnu::flatten]] void FusedSplit::apply(Vec residual, Vec correction) {
  Planes& planes = system_.workspace().state();
  {
    const LoggedEvent event(force_rows_);
    const petsc::ReadView values(residual);
    const Interlaced rows(system_, values.data());
    const int dimension = system_.lattice().dimension();
    const double per_row = 1 / elastic_.scale();
    Planes& loads = elastic_.loads();
    for_each_pack(system_.lattice(), [&](std::ptrdiff_t at) {
      rows.get_each(at, 0, planes.count(), [&](int unknown, Pack row) {
        unknown < dimension ? store(loads[unknown] + at, per_row * row) : store(planes[unknown] + at, row);
      });
    });
  }
  solve_term_splits(planes);
  solve_splits(planes, false, correction);
}

void FusedSplit::solve_term_splits(Planes& planes) {
  for (const Split& split : splits_) {
    interlace(system_.lattice(), planes, split.unknown, 1, petsc::WriteView(split_rows_).data());
    split.solve(split_rows_, split_solution_);
    copy_into_plane(system_.lattice(), petsc::ReadView(split_solution_).data(), 1, 1, planes[split.unknown]);
  }
}

/// The cells' rows of the product, less the coupling from the first split's solution, are the product with
/// the direction less that solution. So the law's rate equations are differentiated once, not twice.
void FusedSplit::apply_to_product(Vec direction, Vec correction) {
  if (!has_only_cell_terms_) {
    equations_.multiply(direction, correction);
    return apply(correction, correction);
  }
  Planes& planes = system_.workspace().state();
  {
    const LoggedEvent event(force_rows_);
    system_.gather(direction, planes);
    multiply_force_rows(system_, equations_.point(), planes, 1 / elastic_.scale(), elastic_.loads());
  }
  solve_splits(planes, true, correction);
}

const Planes& FusedSplit::solve_displacement() {
  const LoggedEvent event(elastic_cycle_);
  return elastic_.solve_loads();
}

/// Takes off what the displacement `moved` explains, and eliminates the local fields.
[[gnu::flatten]] void FusedSplit::find_cell_rows(const CellRows& rows, const Planes& moved,
                                                 bool holds_direction) {
  const LoggedEvent event(cell_rows_);
  const Unknowns& unknowns = system_.unknowns();
  const int dimension = system_.lattice().dimension();
  Planes& planes = rows.planes;
  system_.geometry().halo.fill_and_update(planes, dimension, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
    const double* share = system_.geometry().share[0];
    const double scale = unknowns.scales[0];
    for (int axis = 0; axis < dimension; ++axis) {
      double* left = planes[axis];
      const double* solved = moved[axis];
      for (std::ptrdiff_t at = begin; at < end; at += pack_width)
        store(left + at,
              where(load(share + at) > 0.0,
                    (holds_direction ? load(left + at) : Pack{}) - scale * load(solved + at), Pack{}));
    }
  });
  multiply_cell_rows(system_, equations_.point(), planes,
                     holds_direction ? &system_.workspace().partial() : nullptr, cells_.elimination(rows));
}

/// `planes` hold a direction, or else the rows of the later splits.
[[gnu::flatten]] void FusedSplit::solve_splits(Planes& planes, bool holds_direction, Vec correction) {
  const Unknowns& unknowns = system_.unknowns();
  const int dimension = system_.lattice().dimension();
  const CellRows rows{planes, holds_direction ? &system_.workspace().partial() : nullptr};

  const Planes& moved = solve_displacement();
  find_cell_rows(rows, moved, holds_direction);

  const LoggedEvent event(diffusion_cycles_);
  const petsc::WriteView values(correction);
  const Interlaced solution(system_, values.data());
  std::vector<const double*> sources(unknowns.count);
  for (int unknown = 0; unknown < unknowns.count; ++unknown)
    sources[unknown] = unknown < dimension ? moved[unknown] : planes[unknown];
  Prefetcher ahead(system_.lattice());
  ahead.cells(moved);
  cells_.substitute(rows, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
    for (std::ptrdiff_t at = begin; at < end; at += pack_width) {
      ahead(at);
      solution.put_each(at, 0, unknowns.count, [&](int unknown) { return load(sources[unknown] + at); });
    }
  });
}

}  // namespace smaphase
