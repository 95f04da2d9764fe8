#include "smaphase/solver/multigrid/deformed_levels.hpp"

#include "smaphase/discretization/cut_cells/solid_cells.hpp"
#include "smaphase/discretization/grid/sweep.hpp"
#include "smaphase/discretization/kernels/cell_reader.hpp"
#include "smaphase/discretization/mechanics/kinematics.hpp"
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

/// A coarse grid misjudges a buckling load a little. With this share of the stress, its stiffness stays
/// definite for as long as the specimen is stable.
constexpr double stress_share = 0.9;

/// The stress of the hourglass modes joins the mean, so that a turn of many cells together costs what it
/// does. Without it, a curved beam would seem to be compressed.
template <int Dim, GridType Grid>
[[gnu::flatten]] void find_mean_stress(const System& system, const Equations::Point& point, double factor,
                                       Planes& stress) {
  const Cells<Dim, Grid> cells(system.geometry(), system.material());
  for_each_pack(system.lattice(), [&](std::ptrdiff_t at) {
    decltype(auto) element = cells.element(at);
    const FiniteStrainOf<Pack, Dim, Grid> cell(element, cells.modes(point.state, at));
    const auto forces = element.forces(
        Tensor<Pack, Dim>{}, Element<Dim>::scaled(load(point.stress[tensor_size(Dim)] + at), cell.hourglass));
    unrolled<tensor_size(Dim)>([&](int c) {
      const int i = tensor_axes(Dim, c).first;
      const int j = tensor_axes(Dim, c).second;
      const Pack added = sum_over<Element<Dim>::corners>([&](int mode) {
        return cell.hourglass[i][mode] * forces[j][mode] + cell.hourglass[j][mode] * forces[i][mode];
      });
      store(stress[c] + at, factor * (load(point.stress[c] + at) + added));
    });
  });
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

DeformedLevels::DeformedLevels(const System& system, const Hierarchy& hierarchy)
    : system_(system), hierarchy_(hierarchy), dimension_(system.lattice().dimension()) {
  for (int level = 0; level < hierarchy.depth(); ++level) {
    const Geometry& geometry = hierarchy.geometry(level);
    const Lattice& lattice = geometry.lattice;
    levels_.push_back({Planes(lattice, shift_plane(dimension_)), Planes(lattice, dimension_ * dimension_),
                       Planes(lattice, dimension_)});
    std::copy_n(geometry.weight[0], lattice.stored_count(), levels_.back().cells[modulus_plane()]);
    with_dimension(dimension_, [&]<int Dim>() { find_frames<Dim>(level); });
    if (level > 0) transfers_.emplace_back(hierarchy.geometry(level - 1).lattice, lattice, Centering::cell);
  }
}

double DeformedLevels::change_to(const Planes& state) const {
  return largest_gradient_between(system_, levels_[0].displacement, state);
}

template <int Dim, GridType Grid>
[[gnu::flatten]] void DeformedLevels::read_finest(const Equations::Point& point) {
  const Lattice& lattice = system_.lattice();
  const Cells<Dim, Grid> cells(system_.geometry(), system_.material());
  const double per_modulus = 1 / system_.unknowns().modulus_scale;
  Level& level = levels_[0];
  for (int axis = 0; axis < Dim; ++axis)
    std::copy_n(point.state[axis], lattice.stored_count(), level.displacement[axis]);
  for_each_pack(lattice, [&](std::ptrdiff_t at) {
    const auto modes =
        Element<Dim>::scaled(load(system_.geometry().weight[0] + at), cells.modes(point.state, at));
    store(level.cells[modulus_plane()] + at, per_modulus * load(point.modulus[0] + at));
    unrolled<Dim>([&](int i) {
      store(level.cells[shift_plane(i)] + at, modes[i][0] / Element<Dim>::corners);
      unrolled<Dim>([&](int j) {
        store(level.cells[gradient_plane(i, j)] + at, cells.element(at).slope(j) * modes[i][1 << j]);
      });
    });
  });
  lattice.for_each(lattice.owned_cells(), [&](const Index& cell) {
    const auto at = lattice.offset(cell);
    const Vector3 centre = lattice.box().cell_centre(cell);
    unrolled<Dim * Dim>([&](int entry) {
      level.cells[shift_plane(entry / Dim)][at] -=
          level.cells[gradient_plane(entry / Dim, entry % Dim)][at] * centre[entry % Dim];
    });
  });
}

template <int Dim>
[[gnu::flatten]] void DeformedLevels::find_frames(int number) {
  const Geometry& geometry = hierarchy_.geometry(number);
  Level& level = levels_[number];
  for_each_pack(geometry.lattice, [&](std::ptrdiff_t at) {
    const Pack solid = load(geometry.weight[0] + at);
    const Pack inverse = where(solid > 0.0, 1.0 / solid, Pack{});
    const auto f = Matrix<Pack, Dim>::from([&](int i, int j) {
      return inverse * load(level.cells[gradient_plane(i, j)] + at) + (i == j ? 1.0 : 0.0);
    });
    // Gershgorin's bound on the square of the largest stretch. A rotation alone would not do: it must be F
    // for a rigid motion of the stretched cell to cost nothing.
    Pack bound = constant<Pack>(1);
    unrolled<Dim>([&](int i) {
      const Pack row = sum_over<Dim>(
          [&](int j) { return magnitude(sum_over<Dim>([&](int k) { return f(k, i) * f(k, j); })); });
      bound = where(row > bound, row, bound);
    });
    const Pack scale = 1.0 / bound;
    unrolled<Dim * Dim>([&](int entry) { store(level.frames[entry] + at, scale * f.entries[entry]); });
  });
}

/// A part's cells hold their values as they are, and so are weighted here.
void DeformedLevels::average_cells(int number) {
  const auto weigh = [](const Geometry& geometry, int weights, Planes& cells) {
    for (int plane = 0; plane < cells.count(); ++plane)
      for_each_pack(geometry.lattice, [&](std::ptrdiff_t at) {
        store(cells[plane] + at, load(geometry.shapes[weights] + at) * load(cells[plane] + at));
      });
  };
  const Geometry& geometry = hierarchy_.geometry(number);
  Planes& cells = levels_[number].cells;
  if (geometry.lattice.node_list() == nullptr) {
    transfers_[number - 1].restrict(levels_[number - 1].cells, cells);
  } else {
    Planes amounts = levels_[number - 1].cells;
    weigh(hierarchy_.geometry(number - 1), Geometry::volume_plane, amounts);
    transfers_[number - 1].restrict(amounts, cells);
    weigh(geometry, Geometry::per_volume_plane, cells);
  }
  geometry.halo.update(cells);
}

/// Each node goes where the cells around it would put it.
void DeformedLevels::place_nodes(int number) {
  const Geometry& geometry = hierarchy_.geometry(number);
  const Lattice& lattice = geometry.lattice;
  const int corners = 1 << dimension_;
  Level& level = levels_[number];
  level.displacement.clear();
  Planes volumes(lattice, 1);
  lattice.for_each(lattice.touching_cells(), [&](const Index& cell) {
    const auto at = lattice.offset(cell);
    for (int corner = 0; corner < corners && geometry.weight[0][at] > 0; ++corner) {
      const Index node = lattice.corner(cell, corner);
      if (!lattice.owned().contains(node)) continue;
      const Vector3 position = lattice.box().node_position(node);
      for (int i = 0; i < dimension_; ++i) {
        double moved = level.cells[shift_plane(i)][at];
        for (int j = 0; j < dimension_; ++j) moved += level.cells[gradient_plane(i, j)][at] * position[j];
        level.displacement[i][lattice.offset(node)] += moved * geometry.volume()[at] / geometry.weight[0][at];
      }
      volumes[0][lattice.offset(node)] += geometry.volume()[at];
    }
  });
  for_each_pack(lattice, [&](std::ptrdiff_t at) {
    const Pack volume = load(volumes[0] + at);
    for (int i = 0; i < dimension_; ++i)
      store(level.displacement[i] + at,
            where(volume > 0.0, load(level.displacement[i] + at) / volume, Pack{}));
  });
  geometry.halo.update(level.displacement);
}

void DeformedLevels::settle(const Equations::Point& point) {
  const double factor = stress_share / system_.unknowns().modulus_scale;
  with_cells(system_.lattice(), [&]<int Dim, GridType Grid>() {
    find_mean_stress<Dim, Grid>(system_, point, factor, levels_[0].cells);
  });
}

void DeformedLevels::update(const Equations::Point& point) {
  const int last = hierarchy_.depth() - 1;
  with_cells(system_.lattice(), [&]<int Dim, GridType Grid>() {
    read_finest<Dim, Grid>(point);
    for (int level = 1; level <= last; ++level) average_cells(level);
    for (int level = 0; level < std::max(last, 1); ++level) find_frames<Dim>(level);
  });
  if (last > 0) place_nodes(last);
}

}  // namespace smaphase
