#include "smaphase/solver/multigrid/diffusion_multigrid.hpp"

#include <limits>

#include "smaphase/discretization/grid/cells.hpp"
#include "smaphase/solver/multigrid/coarsest_level.hpp"

namespace smaphase {
namespace {

/// Of diffusion over reaction, up to which a level needs no coarser one.
constexpr double strongest_for_jacobi = 4;
constexpr double wanted_reduction = 0.05;

/// The largest diagonal of −Δ.
double stiffest_link_sum(const Box& box) {
  double sum = 0;
  for (int axis = 0; axis < box.dimension; ++axis)
    sum += std::min(box.cells[axis] - 1, 2) / std::pow(box.least_width(axis), 2);
  return sum;
}

}  // namespace

Hierarchy cell_hierarchy(const Geometry& geometry) {
  if (geometry.lattice.node_list() != nullptr)
    return {geometry, Centering::cell, diffusion_part_levels(geometry.lattice)};
  return {geometry, Centering::cell, [](const Box& box) {
            double shortest = std::numeric_limits<double>::infinity();
            for (int axis = 0; axis < box.dimension; ++axis)
              if (box.cells[axis] > 1) shortest = std::min(shortest, box.spacing(axis));
            return halve_short_axes(box, shortest);
          }};
}

DiffusionMultigrid::DiffusionMultigrid(Hierarchy& hierarchy, double diffusivity)
    : hierarchy_(hierarchy), diffusivity_(diffusivity), steps_(chebyshev_steps(2, 0.4, 2)) {
  for (int level = 0; level < hierarchy.depth(); ++level) {
    const auto plane = [&] { return Planes(hierarchy.geometry(level).lattice, 1); };
    levels_.push_back({plane(), plane(), plane(), plane(), plane()});
  }
}

void DiffusionMultigrid::prepare(double weakest) {
  const auto strength = [&](int level) {
    return diffusivity_ * stiffest_link_sum(hierarchy_.geometry(level).lattice.box()) / weakest;
  };
  last_level_ = 0;
  while (last_level_ + 1 < hierarchy_.depth() && strength(last_level_) > strongest_for_jacobi) ++last_level_;
  // Jacobi's eigenvalues on the last level lie within 1 ± spread.
  const double spread = std::max(strength(last_level_) / (1 + strength(last_level_)), 1e-6);
  const auto sweeps = static_cast<int>(std::ceil(std::acosh(1 / wanted_reduction) / std::acosh(1 / spread)));
  last_steps_ = chebyshev_steps(sweeps, 1 - spread, 1 + spread);

  for (int level = 0; level <= last_level_; ++level) {
    const Geometry& geometry = hierarchy_.geometry(level);
    Level& work = levels_[level];
    if (level > 0) hierarchy_.transfer(level - 1).restrict(levels_[level - 1].reaction, work.reaction);
    with_cells(geometry.lattice, [&]<int Dim, GridType Grid>() {
      const typename Cells<Dim, Grid>::Fluxes laplacian(geometry);
      for_each_pack(geometry.lattice, [&](std::ptrdiff_t at) {
        const Pack diagonal = load(work.reaction[0] + at) + diffusivity_ * laplacian.diagonal(at);
        store(work.inverse_diagonal[0] + at,
              where(load(geometry.weight[0] + at) * diagonal > 0.0, 1.0 / diagonal, Pack{}));
      });
    });
  }
}

/// Stores use(offset, residual) in the level's scratch plane. The solution must have its ghosts.
template <int Dim, GridType Grid, class Use>
[[gnu::flatten]] void DiffusionMultigrid::use_residual(int level, std::ptrdiff_t begin, std::ptrdiff_t end,
                                                       const Use& use) {
  const typename Cells<Dim, Grid>::Fluxes laplacian(hierarchy_.geometry(level));
  Level& work = levels_[level];
  const double* solution = work.solution[0];
  const double* reaction = work.reaction[0];
  const double* given = work.source[0];
  double* result = work.scratch[0];
  const double diffusivity = diffusivity_;
  for (std::ptrdiff_t at = begin; at < end; at += pack_width)
    store(result + at, use(at, load(given + at) - load(reaction + at) * load(solution + at) +
                                   diffusivity * laplacian(solution, at)));
}

template <int Dim, GridType Grid>
void DiffusionMultigrid::smooth(int level, std::span<const double> steps, bool ends_with_ghosts) {
  const Geometry& geometry = hierarchy_.geometry(level);
  Level& work = levels_[level];
  for (const double& step : steps) {
    const auto sweep = [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
      use_residual<Dim, Grid>(level, begin, end,
                              [step, solution = work.solution[0], inverse = work.inverse_diagonal[0]](
                                  std::ptrdiff_t at, Pack residual) {
                                return load(solution + at) + step * load(inverse + at) * residual;
                              });
    };
    if (ends_with_ghosts || &step != &steps.back())
      geometry.halo.fill_and_update(work.scratch, 1, sweep, Stencil::star);
    else
      sweep(0, geometry.lattice.sweep_end());
    std::swap(work.solution, work.scratch);
  }
}

template <int Dim, GridType Grid>
void DiffusionMultigrid::cycle(int level) {
  const Geometry& geometry = hierarchy_.geometry(level);
  Level& work = levels_[level];
  const bool is_last = level == last_level_;
  const std::span<const double> steps = is_last ? last_steps_ : steps_;
  const auto first_sweep = [step = steps.front(), solution = work.solution[0], given = work.source[0],
                            inverse = work.inverse_diagonal[0]](std::ptrdiff_t begin, std::ptrdiff_t end) {
    for (std::ptrdiff_t at = begin; at < end; at += pack_width)
      store(solution + at, step * load(inverse + at) * load(given + at));
  };
  if (is_last && steps.size() == 1) return first_sweep(0, geometry.lattice.sweep_end());
  geometry.halo.fill_and_update(work.solution, 1, std::cref(first_sweep), Stencil::star);
  smooth<Dim, Grid>(level, steps.subspan(1), !is_last);
  if (is_last) return;
  use_residual<Dim, Grid>(level, 0, geometry.lattice.sweep_end(),
                          [](std::ptrdiff_t /*at*/, Pack residual) { return residual; });
  hierarchy_.transfer(level).restrict(work.scratch, levels_[level + 1].source);
  cycle<Dim, Grid>(level + 1);
  hierarchy_.transfer(level).add_interpolated(levels_[level + 1].solution, work.solution,
                                              work.inverse_diagonal);
  geometry.halo.update(work.solution, 1, Stencil::star);
  smooth<Dim, Grid>(level, steps, false);
}

const double* DiffusionMultigrid::solve() {
  with_cells(hierarchy_.geometry(0).lattice, [&]<int Dim, GridType Grid>() { cycle<Dim, Grid>(0); });
  return levels_.front().solution[0];
}

}  // namespace smaphase
