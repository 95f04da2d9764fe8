// The levels of ElasticMultigrid: how they are set up and kept current. elastic_cycle.cpp applies them.

#include "smaphase/solver/multigrid/elastic_multigrid.hpp"

#include "smaphase/solver/multigrid/coarsest_level.hpp"
#include "smaphase/solver/multigrid/deformed_levels.hpp"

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
/// The same where it means a factor of all the cells.
constexpr int cycles_per_factor = 40;
/// A tangent ages with every iteration, and a new one saves more.
constexpr int cycles_per_tangent = 4;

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

}  // namespace

ElasticMultigrid::ElasticMultigrid(const System& system, bool condenses)
    : system_(system),
      hierarchy_(system.geometry(), Centering::node,
                 condenses ? std::vector<Lattice>() : elastic_levels(system.lattice())),
      condenses_(condenses),
      scale_(system.unknowns().row_scales[0] * system.unknowns().modulus_scale * system.unknowns().scales[0]),
      spring_rates_(system.supports().conditions().size()) {
  const int dimension = system.lattice().dimension();
  const int last = hierarchy_.depth() - 1;
  if (system.problem().kinematics == Kinematics::finite) deformed_.emplace(system, hierarchy_);
  for (int level = 0; level <= last; ++level) {
    add_level(level);
    if (system.supports().has_ties()) {
      const Lattice& lattice = hierarchy_.geometry(level).lattice;
      levels_.back().ties = ties_on(lattice, system.lattice(), system.supports().ties());
      levels_.back().tie_forces = Planes(lattice, dimension);
    }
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
  coarsest_ = std::make_unique<CoarseProblem>(system, elasticity(last), !needs_springs(hierarchy_, last));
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
      added.tied[0][lattice.offset(node)] = system_.supports().plate_at(node) >= 0 ? 1 : 0;
    });
    return levels_.push_back(std::move(added));
  }
  const Geometry& finer = hierarchy_.geometry(level - 1);
  Planes held(finer.lattice, dimension);
  for (const Index& node : material_nodes(finer))
    for (int axis = 0; axis < dimension; ++axis)
      held[axis][finer.lattice.offset(node)] = 1 - levels_.back().free[axis][finer.lattice.offset(node)];
  Planes near_held = planes();
  Planes near_tied(lattice, 1);
  hierarchy_.transfer(level - 1).restrict(held, near_held);
  hierarchy_.transfer(level - 1).restrict(levels_.back().tied, near_tied);
  const double nearest = 0.51 * finer.lattice.box().cell_volume() / lattice.box().cell_volume();
  const bool has_springs = needs_springs(hierarchy_, level);
  for (const Index& node : material_nodes(geometry)) {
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
  auto deformation = deformed_ ? deformed_->deformation(level) : Deformation{};
  if (tangent_.count() > 0) deformation.tangent = &tangent_;
  return {geometry,
          work.free,
          system_.material(),
          deformed_ ? deformed_->modulus(level) : geometry.weight[0],
          mass_factor_,
          1 / scale_,
          work.springs.count() > 0 ? &work.springs : nullptr,
          deformation,
          &work.ties};
}

void ElasticMultigrid::update_coarsest() {
  coarsest_->update(elasticity(hierarchy_.depth() - 1), equations_ != nullptr
                                                            ? equations_->terms().supports().plates()
                                                            : std::vector<PlatePoint>());
}

void ElasticMultigrid::set_mass_factor(double mass_factor) {
  mass_factor_ = mass_factor;
  for (int level = 0; level < hierarchy_.depth(); ++level) invert_diagonal(level);
  update_coarsest();
}

/// Whether a spring has changed by enough to matter.
bool ElasticMultigrid::follow_springs(double time) {
  const Supports& supports = system_.supports();
  auto rates = spring_rates_;
  for (std::size_t number = 0; number < rates.size(); ++number)
    if (supports.stiffness_at_rest(static_cast<int>(number)) != Vector3{})
      rates[number] = supports.conditions()[number].history(time);
  if (std::ranges::equal(rates, spring_rates_,
                         [](double a, double b) { return std::abs(a - b) <= 0.15 * b; }))
    return false;
  spring_rates_ = rates;
  for (int level = 0; level < hierarchy_.depth(); ++level) {
    const Lattice& lattice = hierarchy_.geometry(level).lattice;
    Planes& springs = levels_[level].springs = Planes(lattice, lattice.dimension());
    if (level > 0) hierarchy_.transfer(level - 1).restrict(levels_[level - 1].springs, springs);
    for (int number = 0; level == 0 && number < static_cast<int>(rates.size()); ++number) {
      const Vector3 stiffness = rates[number] * supports.stiffness_at_rest(number);
      for (int axis = 0; axis < lattice.dimension(); ++axis)
        for (const auto& node : supports.patch_of(number).nodes)
          springs[axis][lattice.offset(node.index)] +=
              std::max(stiffness[axis], 0.0) * node.weight /
              (system_.unknowns().modulus_scale * lattice.box().cell_volume());
    }

    invert_diagonal(level);
  }
  return true;
}

bool ElasticMultigrid::follow(const Equations& equations) {
  equations_ = &equations;
  const bool is_expired = std::exchange(is_expired_, false);
  const int cycles = std::exchange(cycles_, 0);
  if (fewest_cycles_ == 0) fewest_cycles_ = cycles;
  wasted_cycles_ += std::max(cycles - fewest_cycles_, 0);
  const bool is_one_factor = is_part(system_.problem()) && hierarchy_.depth() == 1;
  const int per_update = condenses_      ? cycles_per_tangent
                         : is_one_factor ? cycles_per_factor
                                         : cycles_per_update;
  const bool is_stale =
      ((deformed_ || condenses_) && (is_expired || wasted_cycles_ >= per_update)) ||
      (deformed_ && deformed_->change_to(equations.point().state) > tolerated_turn(system_.problem().box));
  if (is_stale) {
    if (deformed_) deformed_->update(equations.point());
    if (condenses_ && equations.point().shift > 0) condense_tangent(equations, tangent_);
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
  const bool is_part = geometry.lattice.node_list() != nullptr;
  if (is_part && level + 1 == hierarchy_.depth()) return;
  if (is_part && work.stiffness.count() == 0) {
    work.stiffness = absolute_row_sums(geometry, system_.material());
    for (std::ptrdiff_t at = 0; deformed_ && at < geometry.lattice.stored_count(); ++at) {
      double largest = 0;
      for (int axis = 0; axis < dimension; ++axis) largest = std::max(largest, work.stiffness[axis][at]);
      for (int axis = 0; axis < dimension; ++axis) work.stiffness[axis][at] = largest;
    }
  }
  Planes of_ties(geometry.lattice, work.ties.empty() ? 0 : dimension);
  for_each_tie_entry(
      geometry.lattice, work.ties, [&](const Index& row, const Index& /*column*/, int axis, double value) {
        of_ties[axis][geometry.lattice.offset(row)] += std::abs(value) / geometry.lattice.box().cell_volume();
      });
  for (int axis = 0; axis < dimension; ++axis) {
    const double per_share = (is_part ? 0 : (1 << dimension) * stiffness[axis]) + mass_factor_;
    for_each_pack(geometry.lattice, [&](std::ptrdiff_t at) {
      const Pack share = load(geometry.share[0] + at);
      const Pack diagonal = per_share * share + (is_part ? load(work.stiffness[axis] + at) : Pack{}) +
                            (work.springs.count() > 0 ? load(work.springs[axis] + at) : Pack{}) +
                            (of_ties.count() > 0 ? load(of_ties[axis] + at) : Pack{});
      const Pack is_smoothed = share * load(work.free[axis] + at) * (1.0 - load(work.tied[0] + at));
      store(work.inverse_diagonal[axis] + at, where(is_smoothed > 0.0, 1.0 / diagonal, Pack{}));
    });
  }
}

}  // namespace smaphase
