#include "smaphase/solver/detail/fused_split.hpp"

#include "smaphase/discretization/detail/interlaced.hpp"
#include "smaphase/discretization/detail/products.hpp"
#include "smaphase/petsc/array_view.hpp"

namespace smaphase::detail {
namespace {

using petsc::detail::LoggedEvent;

/// Whether the Jacobian has nothing from BoundaryRows or CircuitRows.
bool has_only_cell_terms(const System& system) {
  const Boundary& boundary = system.boundary();
  return system.circuit() == nullptr && boundary.plates().empty() &&
         std::ranges::none_of(boundary.conditions(),
                              [&](const Condition& one) { return boundary.follows(one); });
}

}  // namespace

FusedSplit::FusedSplit(Equations& equations, ElasticMultigrid& elastic, CellPreconditioner& cells)
    : equations_(equations),
      system_(equations.system()),
      elastic_(elastic),
      cells_(cells),
      has_only_cell_terms_(has_only_cell_terms(system_)),
      shortcut_{[this](Vec x, Vec y) { apply(x, y); }, [this](Vec x, Vec y) { apply_to_product(x, y); }} {
  if (system_.circuit() == nullptr) return;
  petsc::check(VecCreateMPI(system_.comm(), static_cast<PetscInt>(system_.lattice().owned_count()),
                            PETSC_DETERMINE, currents_.out()));
  potential_ = petsc::copy_of(currents_);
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
  if (system_.circuit() != nullptr) solve_potential(planes);
  solve_splits(planes, false, correction);
}

/// φ moves the potential so little that leaving that out costs no iteration.
void FusedSplit::solve_potential(Planes& planes) {
  const int place = system_.unknowns().potential;
  interlace(system_.lattice(), planes, place, 1, petsc::WriteView(currents_).data());
  system_.terminals()->solve(currents_, potential_);
  copy_into_plane(system_.lattice(), petsc::ReadView(potential_).data(), 1, 1, planes[place]);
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
  Planes& diffusing = system_.workspace().partial();
  const CellRows rows = holds_direction ? CellRows{planes, diffusing[0], diffusing[1]}
                                        : CellRows{planes, planes[unknowns.phi], planes[unknowns.theta]};
  const Planes& moved = solve_displacement();
  find_cell_rows(rows, moved, holds_direction);

  const LoggedEvent event(diffusion_cycles_);
  const petsc::WriteView values(correction);
  const Interlaced solution(system_, values.data());
  std::vector<const double*> sources(unknowns.count);
  for (int unknown = 0; unknown < unknowns.count; ++unknown)
    sources[unknown] = unknown < dimension ? moved[unknown] : planes[unknown];
  Lookahead ahead(system_.lattice());
  ahead.cells(moved);
  cells_.substitute(rows, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
    for (std::ptrdiff_t at = begin; at < end; at += pack_width) {
      ahead(at);
      solution.put_each(at, 0, unknowns.count, [&](int unknown) { return load(sources[unknown] + at); });
    }
  });
}

}  // namespace smaphase::detail
