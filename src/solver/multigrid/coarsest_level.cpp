#include "smaphase/solver/multigrid/coarsest_level.hpp"

#include <algorithm>
#include <limits>

#include "smaphase/discretization/cut_cells/solid_cells.hpp"
#include "smaphase/discretization/kernels/assembly.hpp"
#include "smaphase/petsc/database.hpp"
#include "smaphase/petsc/queries.hpp"
#include "smaphase/petsc/versions.hpp"
#include "smaphase/solver/factor/substructures.hpp"
#include "smaphase/solver/multigrid/hierarchy.hpp"

namespace smaphase {
namespace {

using petsc::chooses;

constexpr const char* type_option = "-fieldsplit_u_coarse_pc_type";
constexpr const char* package_option = "-fieldsplit_u_coarse_pc_factor_mat_solver_type";

/// About the entries of a banded factor.
double direct_solve_cost(const Box& box) {
  Index nodes = box.all_nodes().end;
  std::sort(nodes.begin(), nodes.end());
  return static_cast<double>(box.all_nodes().size()) * box.dimension * box.dimension * nodes[0] *
         (nodes[1] + 1);
}

/// Stops once the direct solve costs no more than a sweep of the finest level, or cells would turn flat.
Hierarchy::Coarsening coarsening_for(const Box& finest) {
  const double cheap =
      2.0 * finest.dimension * finest.dimension * static_cast<double>(finest.all_nodes().size());
  return [cheap](const Box& box) {
    constexpr double always_cheap = 2e3;
    constexpr double cheap_on_every_rank = 1e5;
    constexpr double too_dear = 5e7;
    constexpr double flattest = 1.3;
    const double cost = direct_solve_cost(box);
    if (cost <= std::max(std::min(cheap, cheap_on_every_rank), always_cheap)) return box.cells;
    double shortest = std::numeric_limits<double>::infinity();
    double shortest_divisible = shortest;
    for (int axis = 0; axis < box.dimension; ++axis) {
      shortest = std::min(shortest, box.spacing(axis));
      if (box.cells[axis] > 1) shortest_divisible = std::min(shortest_divisible, box.spacing(axis));
    }
    const bool would_lock = shortest_divisible > flattest * shortest;
    return would_lock && cost < too_dear ? box.cells : halve_short_axes(box, shortest_divisible);
  };
}

/// Such a factor would be a burden on each rank, in memory and in time.
bool is_large(const Box& box) { return direct_solve_cost(box) > 5e5; }
bool is_large(const SolidCells& solid) { return factor_entries(solid) > 5e5; }
bool is_large(const Lattice& lattice) {
  return lattice.node_list() != nullptr ? is_large(*lattice.solid_cells()) : is_large(lattice.box());
}

/// A bulky part that cannot be coarsened, as when it has a fine slit.
bool is_too_bulky_to_factorise(const Lattice& lattice) {
  return lattice.node_list() != nullptr && factor_entries(*lattice.solid_cells()) > 3e8;
}

bool leaves_solver_open() { return !chooses(type_option) && !chooses(package_option); }

/// A solver for one rank, such as ILU, needs the level whole.
bool allows_parallel_solver() {
  if (chooses(type_option, {PCLU, PCCHOLESKY})) return !chooses(type_option, {PCGAMG, PCHYPRE});
  return !chooses(package_option, {MATSOLVERMUMPS, MATSOLVERSUPERLU_DIST});
}

/// About the unknowns on the planes between the ranks.
double interface_size(const Lattice& lattice) {
  const auto solid = lattice.solid_cells();
  double nodes = 0;
  for (int axis = 0; axis < 3; ++axis)
    for (int part = 1; part < lattice.all_parts().end[axis]; ++part) {
      IndexBox plane = lattice.box().all_nodes();
      plane.begin[axis] = lattice.starts(axis)[part];
      plane.end[axis] = plane.begin[axis] + 1;
      solid ? solid->nodes.for_each(plane, [&](const Index& /*node*/) { ++nodes; })
            : void(nodes += static_cast<double>(plane.size()));
    }
  return nodes * lattice.dimension();
}

/// Every rank holds the interface's dense matrix, which must not outweigh its share of the factor.
bool has_small_interface(const Lattice& lattice) {
  const auto solid = lattice.solid_cells();
  const double entries = solid ? factor_entries(*solid) : direct_solve_cost(lattice.box());
  return std::pow(interface_size(lattice), 2) <
         0.15 * entries / static_cast<double>(lattice.all_parts().size());
}

enum class Method { algebraic_multigrid, substructures, parallel_factor, serial_factor };

/// The options may still change the type and the package of the last two.
Method method_for(const Lattice& lattice) {
  const bool is_split = lattice.all_parts().size() > 1;
  if (petsc::option_text(type_option) == PCGAMG || is_too_bulky_to_factorise(lattice))
    return Method::algebraic_multigrid;
  if (leaves_solver_open() && is_large(lattice) && has_small_interface(lattice)) return Method::substructures;
  if (!is_split) return Method::serial_factor;
  return petsc::has_mumps ? Method::parallel_factor : Method::algebraic_multigrid;
}

petsc::OwnedPC new_solver(const Lattice& lattice, Mat matrix, PCType type) {
  petsc::OwnedPC solver;
  petsc::check(PCCreate(lattice.comm(), solver.out()));
  petsc::check(PCSetOptionsPrefix(solver, "fieldsplit_u_coarse_"));
  petsc::check(PCSetOperators(solver, matrix, matrix));
  petsc::check(PCSetType(solver, type));
  return solver;
}

petsc::OwnedPC with_options(const Lattice& lattice, Mat matrix, PCType type, MatSolverType package) {
  auto solver = new_solver(lattice, matrix, type);
  petsc::check(PCFactorSetMatSolverType(solver, package));
  if (lattice.node_list() != nullptr && std::string_view(package) == MATSOLVERPETSC)
    petsc::check(PCFactorSetMatOrderingType(solver, petsc::minimum_degree));
  petsc::check(PCGAMGSetCoarseEqLim(solver, 2000));
  petsc::check(PCSetFromOptions(solver));
  petsc::check(PCSetUp(solver));
  return solver;
}

}  // namespace

std::vector<Lattice> elastic_levels(const Lattice& finest) {
  const auto may_end_split = [](const auto& level) { return is_large(level) && allows_parallel_solver(); };
  return finest.node_list() != nullptr
             ? elastic_part_levels(finest, may_end_split)
             : coarser_lattices(finest, coarsening_for(finest.box()), may_end_split);
}

bool repeats_large_level(const Lattice& finest) {
  const auto levels = elastic_levels(finest);
  return finest.all_parts().size() > 1 && !levels.empty() && levels.back().all_parts().size() == 1 &&
         is_large(levels.back());
}

bool reads_upper_half(const Lattice& lattice) {
  return method_for(lattice) == Method::parallel_factor && leaves_solver_open();
}

petsc::OwnedPC coarsest_solver(const Lattice& lattice, Mat matrix) {
  const Method method = method_for(lattice);
  if (method == Method::algebraic_multigrid) {
    attach_rigid_motions(lattice, matrix);
    return with_options(lattice, matrix, PCGAMG, MATSOLVERPETSC);
  }
  if (method == Method::substructures) {
    auto solver = new_solver(lattice, matrix, PCSHELL);
    solve_by_substructures(solver);
    return solver;
  }
  if (method == Method::parallel_factor) return with_options(lattice, matrix, PCCHOLESKY, MATSOLVERMUMPS);
  return with_options(lattice, matrix, PCLU, MATSOLVERPETSC);
}

}  // namespace smaphase
