#include "smaphase/solver/elastic_multigrid.hpp"

#include "smaphase/discretization/detail/kinematics.hpp"
#include "smaphase/discretization/detail/lookahead.hpp"
#include "smaphase/discretization/sweep.hpp"
#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/collective.hpp"
#include "smaphase/solver/detail/coarsest_level.hpp"
#include "smaphase/solver/detail/condensed_tangent.hpp"

namespace smaphase {
namespace {

struct Smoother {
  int sweeps;
  double range;  ///< it damps the eigenvalues above the largest over this; coarser levels take the rest
};
constexpr Smoother for_full_cells{2, 5};
/// Slivers have soft modes that no coarser level holds.
constexpr Smoother for_cut_cells{4, 30};

/// An update for a new deformation costs about so many cycles.
constexpr int cycles_per_update = 6;
/// A tangent ages with every iteration, and a new one saves more.
constexpr int cycles_per_tangent = 1;

/// F or Fᵀ times each mode.
template <int Dim, bool IsTransposed>
SMAPHASE_INLINE detail::ModesOf<Pack, Dim> turned(const Planes& frames, std::ptrdiff_t at,
                                                  const detail::ModesOf<Pack, Dim>& modes) {
  detail::ModesOf<Pack, Dim> result{};
  unrolled<Element<Dim>::unknowns - Dim>([&](int entry) {
    const int i = entry % Dim;
    const int mode = 1 + entry / Dim;
    result[i][mode] = detail::sum_over<Dim>(
        [&](int k) { return load(frames[IsTransposed ? k * Dim + i : i * Dim + k] + at) * modes[k][mode]; });
  });
  return result;
}

/// Calls use(offset, component, (K + mass_factor M) x). A deformed cell is an undeformed one in its frame.
template <int Dim, class Real, bool IsDeformed, class Use>
[[gnu::flatten]] void sweep_product(const Elasticity& elasticity, const Planes* frames, const Planes& x,
                                    Planes& partial, detail::Lookahead ahead, const Use& use) {
  const Geometry& geometry = elasticity.geometry;
  const detail::Cells<Dim, Real> cells(geometry, elasticity.material);
  const MaterialConstants material = elasticity.material;
  const double mass_factor = elasticity.mass_factor;
  const Planes* springs = elasticity.springs;
  const double* weight = geometry.weight[0];
  ahead.neighbours(x, 0, Dim).neighbours(partial, 0, Dim).cells(weight);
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
        use(at, axis, force);
      });
}

/// A turn by an angle makes a stale stiffness mistake bending for stretching by that angle times the
/// slenderness.
double tolerated_turn(const Box& box) {
  const auto [shortest, longest] = std::minmax_element(box.size.begin(), box.size.begin() + box.dimension);
  return std::min(0.1, *shortest / *longest);
}

/// The last level is tied to the supports by springs, unless its nodes are the finest level's.
bool needs_springs(const Hierarchy& hierarchy, int level) {
  return level + 1 == hierarchy.depth() &&
         !hierarchy.geometry(level).lattice.box().has_cells_of(hierarchy.geometry(0).lattice.box());
}

constexpr std::array<double, 3> unscaled{1, 1, 1};

}  // namespace

template <class Use>
void ElasticMultigrid::for_each_product(int level, const Use& use, const Planes* factors) {
  Level& work = levels_[level];
  detail::Lookahead ahead(hierarchy_.geometry(level).lattice);
  if (factors != nullptr) ahead.cells(work.load).cells(*factors);
  detail::with_cells(system_.lattice(), [&]<int Dim, class Real>() {
    if (deformed_)
      sweep_product<Dim, Real, true>(elasticity(level), &deformed_->frames(level), work.solution,
                                     work.residual, ahead, use);
    else
      sweep_product<Dim, Real, false>(elasticity(level), nullptr, work.solution, work.residual, ahead, use);
  });
}

ElasticMultigrid::ElasticMultigrid(const System& system, bool condenses)
    : system_(system),
      hierarchy_(system.geometry(), Centering::node,
                 condenses ? std::vector<Lattice>() : detail::elastic_levels(system.lattice())),
      condenses_(condenses),
      scale_(system.unknowns().row_scales[0] * system.unknowns().modulus_scale * system.unknowns().scales[0]),
      spring_rates_(system.boundary().conditions().size()) {
  const int dimension = system.lattice().dimension();
  const int last = hierarchy_.depth() - 1;
  if (system.problem().kinematics == Kinematics::finite) deformed_.emplace(system, hierarchy_);
  for (int level = 0; level <= last; ++level) {
    add_level(level);
    invert_diagonal(level);
    if (level == last) break;
    const double highest = largest_eigenvalue(level);
    const auto [sweeps, range] = system.problem().surface ? for_cut_cells : for_full_cells;
    levels_.back().steps = chebyshev_steps(sweeps, highest / range, highest);
  }
  system.lattice().for_each_node([&](const Index& node) {
    for (int axis = 0; axis < dimension; ++axis)
      if (system.free()[axis][system.lattice().offset(node)] == 0)
        fixed_.push_back({axis, system.lattice().offset(node), 0});
  });
  follow_springs(0);
  coarsest_ =
      std::make_unique<detail::CoarseProblem>(system, elasticity(last), !needs_springs(hierarchy_, last));
}

/// Between the first level and the last, a node is held if it is nearest to one that is.
void ElasticMultigrid::add_level(int level) {
  const Geometry& geometry = hierarchy_.geometry(level);
  const Lattice& lattice = geometry.lattice;
  const int dimension = lattice.dimension();
  const auto planes = [&] { return Planes(lattice, dimension); };
  Level added{
      level == 0 ? system_.free() : planes(), Planes(lattice, 1), {}, planes(), planes(), planes(), planes()};
  if (level == 0) {
    lattice.for_each_node([&](const Index& node) {
      added.tied[0][lattice.offset(node)] = system_.boundary().plate_at(node) >= 0 ? 1 : 0;
    });
    return levels_.push_back(std::move(added));
  }
  const Geometry& finer = hierarchy_.geometry(level - 1);
  Planes held(finer.lattice, dimension);
  for (const Index& node : detail::material_nodes(finer))
    for (int axis = 0; axis < dimension; ++axis)
      held[axis][finer.lattice.offset(node)] = 1 - levels_.back().free[axis][finer.lattice.offset(node)];
  Planes near_held = planes();
  Planes near_tied(lattice, 1);
  hierarchy_.transfer(level - 1).restrict(held, near_held);
  hierarchy_.transfer(level - 1).restrict(levels_.back().tied, near_tied);
  const double nearest = 0.51 * finer.lattice.box().cell_volume() / lattice.box().cell_volume();
  const bool has_springs = needs_springs(hierarchy_, level);
  for (const Index& node : detail::material_nodes(geometry)) {
    const auto at = lattice.offset(node);
    added.tied[0][at] = near_tied[0][at] > nearest ? 1 : 0;
    for (int axis = 0; axis < dimension; ++axis)
      added.free[axis][at] = has_springs || near_held[axis][at] < nearest ? 1 : 0;
  }
  geometry.halo.update(added.free);
  levels_.push_back(std::move(added));
}

Elasticity ElasticMultigrid::elasticity(int level) const {
  const Geometry& geometry = hierarchy_.geometry(level);
  const Level& work = levels_[level];
  auto deformation = deformed_ ? deformed_->deformation(level) : detail::Deformation{};
  if (tangent_.count() > 0) deformation.tangent = &tangent_;
  return {geometry,
          work.free,
          system_.material(),
          deformed_ ? deformed_->modulus(level) : geometry.weight[0],
          mass_factor_,
          1 / scale_,
          work.springs.count() > 0 ? &work.springs : nullptr,
          deformation};
}

void ElasticMultigrid::update_coarsest() {
  coarsest_->update(elasticity(hierarchy_.depth() - 1), equations_ != nullptr
                                                            ? equations_->boundary_rows().plates()
                                                            : std::vector<detail::PlatePoint>());
}

void ElasticMultigrid::set_mass_factor(double mass_factor) {
  mass_factor_ = mass_factor;
  for (int level = 0; level < hierarchy_.depth(); ++level) invert_diagonal(level);
  update_coarsest();
}

/// Whether a spring has changed by enough to matter.
bool ElasticMultigrid::follow_springs(double time) {
  const detail::Boundary& boundary = system_.boundary();
  auto rates = spring_rates_;
  for (std::size_t number = 0; number < rates.size(); ++number)
    if (boundary.conditions()[number].kind.action == detail::Action::spring)
      rates[number] = boundary.conditions()[number].history(time);
  if (std::ranges::equal(rates, spring_rates_,
                         [](double a, double b) { return std::abs(a - b) <= 0.15 * b; }))
    return false;
  spring_rates_ = rates;
  for (int level = 0; level < hierarchy_.depth(); ++level) {
    const Lattice& lattice = hierarchy_.geometry(level).lattice;
    Planes& springs = levels_[level].springs = Planes(lattice, lattice.dimension());
    if (level > 0) hierarchy_.transfer(level - 1).restrict(levels_[level - 1].springs, springs);
    for (int number = 0; level == 0 && number < static_cast<int>(rates.size()); ++number) {
      if (rates[number] == 0) continue;
      for (const auto& node : boundary.patch_of(number).nodes)
        springs[boundary.conditions()[number].kind.axis][lattice.offset(node.index)] +=
            rates[number] * node.weight / (system_.unknowns().modulus_scale * lattice.box().cell_volume());
    }
    invert_diagonal(level);
  }
  return true;
}

bool ElasticMultigrid::follow(const Equations& equations) {
  const bool is_first = std::exchange(equations_, &equations) == nullptr;
  const int cycles = std::exchange(cycles_, 0);
  if (fewest_cycles_ == 0) fewest_cycles_ = cycles;
  wasted_cycles_ += std::max(cycles - fewest_cycles_, 0);
  const int per_update = condenses_ ? cycles_per_tangent : cycles_per_update;
  const bool is_stale =
      ((deformed_ || condenses_) && (is_first || wasted_cycles_ >= per_update)) ||
      (deformed_ && deformed_->change_to(equations.point().state) > tolerated_turn(system_.problem().box));
  if (is_stale) {
    if (deformed_) deformed_->update(equations.point());
    if (condenses_ && equations.point().shift > 0) detail::condense_tangent(equations, tangent_);
    fewest_cycles_ = wasted_cycles_ = 0;
  }
  if (!follow_springs(equations.time()) && !is_stale) return false;
  update_coarsest();
  return true;
}

void ElasticMultigrid::settle(const Equations& equations) {
  if (deformed_) deformed_->settle(equations.point());
}

void ElasticMultigrid::invert_diagonal(int level) {
  const Geometry& geometry = hierarchy_.geometry(level);
  const int dimension = geometry.lattice.dimension();
  Level& work = levels_[level];
  Vector3 stiffness = element_diagonal(geometry.lattice, system_.material());
  // Any axis may turn into any other.
  if (deformed_) stiffness.fill(std::ranges::max(stiffness));
  const bool is_part = geometry.lattice.listing() != nullptr;
  if (is_part && level + 1 == hierarchy_.depth()) return;
  if (is_part && work.stiffness.count() == 0) {
    work.stiffness = detail::absolute_row_sums(geometry, system_.material());
    for (std::ptrdiff_t at = 0; deformed_ && at < geometry.lattice.stored_count(); ++at) {
      double largest = 0;
      for (int axis = 0; axis < dimension; ++axis) largest = std::max(largest, work.stiffness[axis][at]);
      for (int axis = 0; axis < dimension; ++axis) work.stiffness[axis][at] = largest;
    }
  }
  for (int axis = 0; axis < dimension; ++axis) {
    const double per_share = (is_part ? 0 : (1 << dimension) * stiffness[axis]) + mass_factor_;
    for_each_pack(geometry.lattice, [&](std::ptrdiff_t at) {
      const Pack share = load(geometry.share[0] + at);
      const Pack diagonal = per_share * share + (is_part ? load(work.stiffness[axis] + at) : Pack{}) +
                            (work.springs.count() > 0 ? load(work.springs[axis] + at) : Pack{});
      const Pack is_smoothed = share * load(work.free[axis] + at) * (1.0 - load(work.tied[0] + at));
      store(work.inverse_diagonal[axis] + at, where(is_smoothed > 0.0, 1.0 / diagonal, Pack{}));
    });
  }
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
  const detail::Boundary& boundary = system_.boundary();
  const Lattice& lattice = system_.lattice();
  const int dimension = lattice.dimension();
  if (equations_ == nullptr) throw std::logic_error("rigid plates need ElasticMultigrid::follow()");
  const auto row_at = [&](const Index& node) {
    return detail::triple(
        [&](int axis) { return axis < dimension ? scale_ * loads()[axis][lattice.offset(node)] : 0; });
  };
  std::vector<double> sums(9 * boundary.plates().size());
  boundary.gather_masters(row_at, sums);
  petsc::reduce(system_.comm(), sums);
  plates_.clear();
  deviations_.clear();
  for (const detail::Plate& plate : boundary.plates()) {
    auto masters = detail::Boundary::masters_in(sums, plates_.size());
    const auto applied = equations_->boundary_rows().load_in(plates_.size(), masters);
    const double scale = equations_->boundary_rows().row_per_force() / scale_;
    detail::Rigid& scaled = plates_.emplace_back();
    for (int motion = 0; motion < 6; ++motion) scaled[motion] = scale * applied[motion / 3][motion % 3];
    for (const auto& node : boundary.patches()[plate.patch].nodes) {
      const auto master = std::ranges::find(plate.masters, node.index) - plate.masters.begin();
      deviations_.push_back(master < dimension ? masters[master] : row_at(node.index));
      for (int axis = 0; axis < dimension; ++axis) levels_[0].load[axis][lattice.offset(node.index)] = 0;
    }
  }
}

void ElasticMultigrid::place_plates(bool have_moved) {
  const detail::Boundary& boundary = system_.boundary();
  auto deviation = deviations_.begin();
  for (std::size_t number = 0; number < plates_.size(); ++number) {
    const detail::Plate& plate = boundary.plates()[number];
    const auto& pose = equations_->boundary_rows().plates()[number].pose;
    for (const auto& node : boundary.patches()[plate.patch].nodes) {
      const Vector3 lever = plate.lever(pose, boundary.offset_on(plate, node.index));
      for (int axis = 0; axis < system_.lattice().dimension(); ++axis)
        levels_[0].solution[axis][system_.lattice().offset(node.index)] =
            (*deviation)[axis] +
            (have_moved ? detail::dot(detail::rigid_motions(lever, axis), plates_[number]) : 0);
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
  if (!system_.boundary().plates().empty()) take_plate_loads();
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
