#include "smaphase/solver/multigrid/condensed_tangent.hpp"

#include "smaphase/discretization/cut_cells/solid_cells.hpp"
#include "smaphase/discretization/kernels/cell_reader.hpp"
#include "smaphase/petsc/versions.hpp"
#include "smaphase/solver/multigrid/coarsest_level.hpp"

namespace smaphase {
namespace {

constexpr int strains = tensor_size(2);
using Inputs = UnitDirections<2>;
/// Rows are the stress and then the cell's equations; columns are the strain and then the cell's unknowns.
using Block =
    std::array<std::array<Pack, strains + Inputs::most_cell_unknowns>, strains + Inputs::most_cell_unknowns>;

/// Turns a stress component into the one that does work on a unit of the strain's.
constexpr double multiplicity(int component) { return component == 2 ? 2 : 1; }

void eliminate_cell_unknowns(Block& block, int size) {
  for (int pivot = size - 1; pivot >= strains; --pivot) {
    // Where a plateau falls, so that φ's reaction is negative, the elastic modulus errs on the safe side.
    const Pack inverse = pivot > strains
                             ? 1.0 / block[pivot][pivot]
                             : where(block[pivot][pivot] > 0.0, 1.0 / block[pivot][pivot], Pack{});
    for (int row = 0; row < pivot; ++row) {
      const Pack factor = block[row][pivot] * inverse;
      for (int column = 0; column < pivot; ++column) block[row][column] -= factor * block[pivot][column];
    }
  }
}

/// By an LDLᵀ factorisation whose pivots are raised to `least`.
void make_definite(Block& block, Pack least) {
  Matrix<Pack, strains> rest = Matrix<Pack, strains>::from(
      [&](int i, int j) { return 0.5 * (multiplicity(i) * block[i][j] + multiplicity(j) * block[j][i]); });
  for (int i = 0; i < strains; ++i)
    for (int j = 0; j < strains; ++j) block[i][j] = rest(i, j) / multiplicity(i);
  for (int pivot = 0; pivot < strains; ++pivot) {
    const Pack raised = least + magnitude(rest(pivot, pivot));
    block[pivot][pivot] += (raised - rest(pivot, pivot)) / multiplicity(pivot);
    for (int i = pivot + 1; i < strains; ++i)
      for (int j = pivot + 1; j < strains; ++j) rest(i, j) -= rest(i, pivot) * rest(pivot, j) / raised;
  }
}

}  // namespace

bool is_worth_condensing(const System& system) {
  constexpr double most_entries = 3e7;
  const auto solid = system.lattice().solid_cells();
  return solid && solid->box.dimension == 2 && system.problem().law->traits().phase_energy.has_obstacle &&
         factor_entries(*solid) < most_entries &&
         (petsc::has_mumps || system.lattice().all_parts().size() == 1);
}

[[gnu::flatten]] void condense_tangent(const Equations& equations, Planes& tangent) {
  // With much less, the solves in unstressed martensite go astray.
  constexpr double least_share = 2e-2;
  constexpr int theta = strains + 1;
  const System& system = equations.system();
  const Equations::Point& point = equations.point();
  const CellReader<2, GridType::cut> reader(system);
  const Inputs& inputs = Inputs::of(reader.own_count);
  const int size = strains + inputs.cell_unknowns;
  const double per_modulus = 1 / system.unknowns().modulus_scale;
  if (tangent.count() == 0) tangent = Planes(system.lattice(), strains * strains + 1);
  for_each_pack(system.lattice(), [&](std::ptrdiff_t at) {
    const Pack weight = load(reader.weight + at);
    if (!any_of(weight > 0.0)) return;
    std::array<CellResponse<Pack, 2>, Inputs::most> derivatives;
    reader.law.differentiate(reader.input(point.state, &point.rate, at), point.trial_time, point.shift,
                             inputs.directions, std::span(derivatives).first(inputs.directions.size()));
    Block block;
    for (int column = 0; column < size; ++column) {
      const auto& change = derivatives[column < strains ? inputs.strain + column : column - strains];
      for (int row = 0; row < size; ++row)
        block[row][column] = row < strains ? change.stress[row] : Inputs::equation(change, row - strains);
      if (system.problem().thermal.isothermal) block[theta][column] = constant<Pack>(column == theta ? 1 : 0);
    }
    block[theta][theta] += load(system.heat_exchange().conductance() + at);
    eliminate_cell_unknowns(block, size);
    const Pack modulus = load(point.modulus[0] + at);
    make_definite(block, least_share * modulus);
    for (int entry = 0; entry < strains * strains; ++entry)
      store(tangent[entry] + at,
            where(weight > 0.0, per_modulus * block[entry / strains][entry % strains], Pack{}));
    store(tangent[strains * strains] + at,
          per_modulus * (point.stress.count() > 0 ? load(point.stress[strains] + at) : modulus));
  });
}

}  // namespace smaphase
