// The V-cycle of ElasticMultigrid: its matrix-free products, its Chebyshev smoother and its rigid plates.

#include "smaphase/discretization/grid/prefetcher.hpp"
#include "smaphase/discretization/grid/sweep.hpp"
#include "smaphase/discretization/mechanics/kinematics.hpp"
#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/collective.hpp"
#include "smaphase/solver/multigrid/elastic_multigrid.hpp"

namespace smaphase {
namespace {

constexpr std::array<double, 3> unscaled{1, 1, 1};

/// F or Fᵀ times each mode.
template <int Dim, bool IsTransposed>
SMAPHASE_INLINE ModesOf<Pack, Dim> turned(const Planes& frames, std::ptrdiff_t at,
                                          const ModesOf<Pack, Dim>& modes) {
  ModesOf<Pack, Dim> result{};
  unrolled<Element<Dim>::unknowns - Dim>([&](int entry) {
    const int i = entry % Dim;
    const int mode = 1 + entry / Dim;
    result[i][mode] = sum_over<Dim>(
        [&](int k) { return load(frames[IsTransposed ? k * Dim + i : i * Dim + k] + at) * modes[k][mode]; });
  });
  return result;
}

/// Per cell volume. All other entries of `forces` stay 0.
void find_tie_forces(const Box& box, const Ties& ties, const Planes& x, Planes& forces) {
  for (const Tie& tie : ties)
    for (const int at : tie.offsets) forces[tie.axis][at] = 0;
  for (const Tie& tie : ties) {
    const double force = tie.stiffness * tie.displacement(x) / box.cell_volume();
    for (int corner = 0; corner < 1 << box.dimension; ++corner)
      forces[tie.axis][tie.offsets[corner]] += tie.weights[corner] * force;
  }
}

/// Calls use(offset, component, (K + mass_factor M) x). A deformed cell is an undeformed one in its frame:
/// a corotational stiffness, with F in place of the rotation.
template <int Dim, GridType Grid, bool IsDeformed, class Use>
[[gnu::flatten]] void sweep_product(const Elasticity& elasticity, const Planes* frames, const Planes& x,
                                    Planes& tie_forces, Planes& partial, const Prefetcher& ahead,
                                    const Use& use) {
  const Geometry& geometry = elasticity.geometry;
  const Cells<Dim, Grid> cells(geometry, elasticity.material);
  const MaterialConstants material = elasticity.material;
  const double mass_factor = elasticity.mass_factor;
  const Planes* springs = elasticity.springs;
  const double* weight = geometry.weight[0];
  const bool has_ties = !elasticity.ties->empty();
  find_tie_forces(geometry.lattice.box(), *elasticity.ties, x, tie_forces);
  cells.sweep(
      partial,
      [&](std::ptrdiff_t at) {
        ahead(at);
        decltype(auto) element = cells.element(at);
        auto modes = Element<Dim>::scaled(load(weight + at), cells.modes(x, at));
        if constexpr (IsDeformed) modes = turned<Dim, true>(*frames, at, modes);
        auto forces = element.forces(material.unit_stress(element.mean_strain(modes)), modes);
        if constexpr (IsDeformed) forces = turned<Dim, false>(*frames, at, forces);
        return forces;
      },
      [&](std::ptrdiff_t at, int axis, Pack force) {
        if (mass_factor != 0) force += mass_factor * load(geometry.share[0] + at) * load(x[axis] + at);
        if (springs != nullptr) force += load((*springs)[axis] + at) * load(x[axis] + at);
        if (has_ties) force += load(tie_forces[axis] + at);
        use(at, axis, force);
      });
}

}  // namespace

template <class Use>
void ElasticMultigrid::for_each_product(int level, const Use& use, const Planes* factors) {
  Level& work = levels_[level];
  const Geometry& geometry = hierarchy_.geometry(level);
  const int dimension = geometry.lattice.dimension();
  Prefetcher ahead(geometry.lattice);
  if (factors != nullptr) ahead.cells(work.load).cells(*factors);
  ahead.neighbours(work.solution, 0, dimension)
      .neighbours(work.residual, 0, dimension)
      .cells(geometry.weight);
  with_cells(system_.lattice(), [&]<int Dim, GridType Grid>() {
    if (deformed_)
      sweep_product<Dim, Grid, true>(elasticity(level), &deformed_->frames(level), work.solution,
                                     work.tie_forces, work.residual, ahead, use);
    else
      sweep_product<Dim, Grid, false>(elasticity(level), nullptr, work.solution, work.tie_forces,
                                      work.residual, ahead, use);
  });
}

/// Of the Jacobi-scaled operator, by power iteration from a start that is the same on any rank count.
double ElasticMultigrid::largest_eigenvalue(int level) {
  constexpr int iterations = 20;
  constexpr double safety = 1.1;
  const Lattice& lattice = hierarchy_.geometry(level).lattice;
  Level& work = levels_[level];
  lattice.for_each_node([&](const Index& node) {
    const auto number = static_cast<double>(lattice.box().all_nodes().offset(node));
    for (int axis = 0; axis < lattice.dimension(); ++axis)
      work.solution[axis][lattice.offset(node)] =
          work.free[axis][lattice.offset(node)] * std::sin(std::fmod(number * number + axis, 10007.0));
  });
  std::array<double, 2> quotient{};
  for (int iteration = 0; iteration < iterations; ++iteration) {
    Pack above{};
    Pack below{};
    update_ghosts(level);
    for_each_product(level, [&](std::ptrdiff_t at, int axis, Pack force) {
      const Pack inverse = load(work.inverse_diagonal[axis] + at);
      above += inverse * force * force;
      below += where(inverse > 0.0, force * load(work.solution[axis] + at), Pack{});
      store(work.solution[axis] + at, inverse * force);
    });
    quotient = {sum_of(above), sum_of(below)};
  }
  petsc::reduce(lattice.comm(), quotient);
  return quotient[1] > 0 ? safety * quotient[0] / quotient[1] : 1;
}

void ElasticMultigrid::update_ghosts(int level) {
  hierarchy_.geometry(level).halo.update(levels_[level].solution);
}

void ElasticMultigrid::smooth(int level, double step) {
  Level& work = levels_[level];
  for_each_product(
      level,
      [&](std::ptrdiff_t at, int axis, Pack force) {
        store(work.solution[axis] + at,
              load(work.solution[axis] + at) +
                  step * load(work.inverse_diagonal[axis] + at) * (load(work.load[axis] + at) - force));
      },
      &work.inverse_diagonal);
}

void ElasticMultigrid::find_residual(int level) {
  Level& work = levels_[level];
  for_each_product(
      level,
      [&](std::ptrdiff_t at, int axis, Pack force) {
        store(work.residual[axis] + at,
              where(load(work.free[axis] + at) > 0.0, load(work.load[axis] + at) - force, Pack{}));
      },
      &work.free);
}

/// A Jacobi sweep for a known residual, while the solution's ghosts travel. The first starts from zero.
void ElasticMultigrid::relax(int level, double step, const Planes& residual, bool is_first) {
  Level& work = levels_[level];
  const auto sweep = [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
    for (int axis = 0; axis < work.solution.count(); ++axis) {
      const double* inverse = work.inverse_diagonal[axis];
      const double* given = residual[axis];
      double* solution = work.solution[axis];
      for (std::ptrdiff_t at = begin; at < end; at += pack_width)
        store(solution + at,
              (is_first ? Pack{} : load(solution + at)) + step * load(inverse + at) * load(given + at));
    }
  };
  hierarchy_.geometry(level).halo.fill_and_update(work.solution, work.solution.count(), sweep);
}

/// Hiding the messages takes a second pass, which costs more than one message does.
void ElasticMultigrid::smooth_and_update(int level, double step) {
  if (hierarchy_.geometry(level).lattice.all_parts().size() <= 2) {
    smooth(level, step);
    return update_ghosts(level);
  }
  find_residual(level);
  relax(level, step, levels_[level].residual, false);
}

void ElasticMultigrid::cycle(int level) {
  Level& work = levels_[level];
  const Lattice& lattice = hierarchy_.geometry(level).lattice;
  const bool is_last = level + 1 == hierarchy_.depth();
  const bool has_plates = level == 0 && !plates_.empty();
  if (is_last) {
    work.solution.clear();
    for (int axis = 0; axis < lattice.dimension(); ++axis)
      for_each_pack(lattice, [&](std::ptrdiff_t at) {
        store(work.load[axis] + at, load(work.free[axis] + at) * load(work.load[axis] + at));
      });
  } else {
    relax(level, work.steps.front(), work.load, true);
  }
  if (has_plates) {
    place_plates(false);
    update_ghosts(level);
  }
  if (is_last) {
    if (has_plates) find_residual(level);
    coarsest_->solve(has_plates ? work.residual : work.load, work.solution, plates_);
  } else {
    for (const double step : std::span(work.steps).subspan(1)) smooth_and_update(level, step);
    find_residual(level);
    hierarchy_.transfer(level).restrict(work.residual, levels_[level + 1].load);
    cycle(level + 1);
    hierarchy_.transfer(level).add_interpolated(levels_[level + 1].solution, work.solution, work.free);
  }
  if (has_plates) place_plates(true);
  if (is_last) return;
  update_ghosts(level);
  for (const double step : std::span(work.steps).first(work.steps.size() - 1)) smooth_and_update(level, step);
  smooth(level, work.steps.back());
}

/// Splits the plates' rows into the loads on their free motions and the deviations of their nodes.
void ElasticMultigrid::take_plate_loads() {
  const Supports& supports = system_.supports();
  const Lattice& lattice = system_.lattice();
  const int dimension = lattice.dimension();
  if (equations_ == nullptr) throw std::logic_error("rigid plates need ElasticMultigrid::follow()");
  const auto row_at = [&](const Index& node) {
    return triple(
        [&](int axis) { return axis < dimension ? scale_ * loads()[axis][lattice.offset(node)] : 0; });
  };
  std::vector<double> sums(9 * supports.plates().size());
  supports.gather_masters(row_at, sums);
  petsc::reduce(system_.comm(), sums);
  plates_.clear();
  deviations_.clear();
  for (const Plate& plate : supports.plates()) {
    auto masters = Supports::masters_in(sums, plates_.size());
    const auto applied = equations_->terms().supports().load_in(plates_.size(), masters);
    const double scale = equations_->terms().supports().row_per_force() / scale_;
    Rigid& scaled = plates_.emplace_back();
    for (int motion = 0; motion < 6; ++motion) scaled[motion] = scale * applied[motion / 3][motion % 3];
    for (const auto& node : supports.patches()[plate.patch].nodes) {
      const auto master = std::ranges::find(plate.masters, node.index) - plate.masters.begin();
      deviations_.push_back(master < dimension ? masters[master] : row_at(node.index));
      for (int axis = 0; axis < dimension; ++axis) levels_[0].load[axis][lattice.offset(node.index)] = 0;
    }
  }
}

void ElasticMultigrid::place_plates(bool have_moved) {
  const Supports& supports = system_.supports();
  auto deviation = deviations_.begin();
  for (std::size_t number = 0; number < plates_.size(); ++number) {
    const Plate& plate = supports.plates()[number];
    const auto& pose = equations_->terms().supports().plates()[number].pose;
    for (const auto& node : supports.patches()[plate.patch].nodes) {
      const Vector3 lever = plate.lever(pose, supports.offset_on(plate, node.index));
      for (int axis = 0; axis < system_.lattice().dimension(); ++axis)
        levels_[0].solution[axis][system_.lattice().offset(node.index)] =
            (*deviation)[axis] + (have_moved ? dot(rigid_motions(lever, axis), plates_[number]) : 0);
      ++deviation;
    }
  }
}

void ElasticMultigrid::keep_fixed_rows(const Planes& rows, double factor) {
  for (Fixed& fixed : fixed_) fixed.row = factor * rows[fixed.axis][fixed.at];
}

void ElasticMultigrid::restore_fixed_rows(Planes& rows) const {
  for (const Fixed& fixed : fixed_) rows[fixed.axis][fixed.at] = fixed.row;
}

const Planes& ElasticMultigrid::solve_loads() {
  keep_fixed_rows(loads(), scale_);
  if (!system_.supports().plates().empty()) take_plate_loads();
  cycle(0);
  ++cycles_;
  restore_fixed_rows(levels_[0].solution);
  return levels_[0].solution;
}

void ElasticMultigrid::solve(Vec residual, Vec correction) {
  const Lattice& lattice = system_.lattice();
  const std::array scales{1 / scale_, 1 / scale_, 1 / scale_};
  split_into_planes(lattice, petsc::ReadView(residual).data(), std::span(scales).first(lattice.dimension()),
                    loads());
  interlace(lattice, solve_loads(), 0, lattice.dimension(), petsc::WriteView(correction).data());
}

void ElasticMultigrid::multiply(Vec displacement, Vec force) {
  const Lattice& lattice = system_.lattice();
  Level& work = levels_[0];
  split_into_planes(lattice, petsc::ReadView(displacement).data(),
                    std::span(unscaled).first(lattice.dimension()), work.solution);
  keep_fixed_rows(work.solution, 1);
  update_ghosts(0);
  for_each_product(0, [&](std::ptrdiff_t at, int axis, Pack product) {
    store(work.residual[axis] + at, scale_ * product);
  });
  restore_fixed_rows(work.residual);
  interlace(lattice, work.residual, 0, lattice.dimension(), petsc::WriteView(force).data());
}

}  // namespace smaphase
