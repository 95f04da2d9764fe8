#include "smaphase/solver/linear/solver_choice.hpp"

#include <algorithm>
#include <cmath>

#include "smaphase/core/errors.hpp"
#include "smaphase/petsc/database.hpp"
#include "smaphase/petsc/queries.hpp"
#include "smaphase/solver/linear/compact_gmres.hpp"
#include "smaphase/solver/multigrid/coarsest_level.hpp"
#include "smaphase/solver/newton/linear_tolerance.hpp"

namespace smaphase {
namespace {

using petsc::chooses;
using petsc::gives_only;

/// With inertia, products nearly repeat the basis, and ours loses digits. Any other option may be one that
/// only PETSc's own GMRES honours.
bool suits_compact_gmres(const Problem& problem) {
  return !problem.inertia &&
         gives_only("-ksp_",
                    {"-ksp_type compact_gmres", "-ksp_rtol", "-ksp_atol", "-ksp_divtol", "-ksp_max_it",
                     "-ksp_monitor", "-ksp_monitor_short", "-ksp_converged_reason", "-ksp_view"});
}

/// Whether GMRES may end on a Richardson step. Not for a law without relaxation, whose internal strain would
/// accumulate the error.
bool forgives_an_estimate(const Problem& problem) {
  return forgives_loose_solves(problem) && problem.law->traits().internal_tensor.rate_time > 0;
}

/// Whether the Krylov basis is too large for the cache, so that single precision saves memory traffic.
bool suits_single_precision(const System& system) {
  constexpr std::ptrdiff_t cached_entries = 300'000;
  return system.lattice().node_count() * system.unknowns().count > cached_entries;
}

/// The first option that asks for the Jacobian's entries.
std::optional<std::string> option_needing_entries() {
  if (chooses("-pc_type", {PCFIELDSPLIT, PCNONE})) return "-pc_type";
  if (chooses("-fieldsplit_cells_pc_type", {PCSHELL, PCNONE})) return "-fieldsplit_cells_pc_type";
  if (chooses("-fieldsplit_potential_pc_type", {PCSHELL, PCNONE})) return "-fieldsplit_potential_pc_type";
  if (chooses("-pc_fieldsplit_type", {"multiplicative", "additive", "symmetric_multiplicative"}))
    return "-pc_fieldsplit_type";
  for (const char* name :
       {"-snes_test_jacobian", "-snes_fd", "-snes_fd_color", "-ksp_view_mat", "-ksp_view_pmat"})
    if (petsc::option_text(name)) return name;
  return std::nullopt;
}

// The memory's constants are fitted to peak resident sizes; tests/benchmarks/memory.py compares the two.

/// The method's history, the Krylov basis and the kernels' planes, counted in whole states. PETSc's BDF
/// alone holds 11.
constexpr double state_copies = 37;
/// With its index, the table that finds the pattern, and the solver's own copy.
constexpr double bytes_per_matrix_entry = 26;
constexpr double bytes_per_factor_entry = 12;
/// Of algebraic multigrid's levels, for each entry of the finest.
constexpr double multigrid_bytes_per_entry = 6;

/// Of the Cholesky factor for `block` unknowns at each node, ordered by nested dissection.
double factor_entries(const Box& box, double block) {
  Vector3 nodes{};
  Vector3 cut_faces{};  // of an average piece, across each axis
  std::copy_n(box.all_nodes().end.begin(), 3, nodes.begin());
  double entries = 0;
  for (double pieces = 1;; pieces *= 2) {
    const double volume = nodes[0] * nodes[1] * nodes[2];
    double bordered = 1;
    for (int axis = 0; axis < 3; ++axis) bordered *= nodes[axis] + cut_faces[axis];
    const auto longest = std::max_element(nodes.begin(), nodes.end()) - nodes.begin();
    const bool is_leaf = nodes[longest] < 3;
    const double separator = is_leaf ? volume : volume / nodes[longest];
    entries += pieces * block * block * separator * (separator / 2 + bordered - volume);
    if (is_leaf) return entries;
    nodes[longest] = (nodes[longest] - 1) / 2;
    cut_faces[longest] = 1 + cut_faces[longest] / 2;
  }
}

double neighbours_of_a_node(const Box& box) {
  double neighbours = 1;
  for (const int nodes : box.all_nodes().end) neighbours *= 3 - 2.0 / nodes;
  return neighbours;
}

double own_share(const Lattice& lattice) {
  return static_cast<double>(lattice.owned_count()) / static_cast<double>(lattice.node_count());
}

double matrix_entries(const Lattice& lattice, double block) {
  return static_cast<double>(lattice.owned_count()) * block * block * neighbours_of_a_node(lattice.box());
}

double factor_bytes(const Lattice& lattice, double block) {
  const auto solid = lattice.solid_cells();
  return bytes_per_factor_entry * own_share(lattice) *
         (solid ? factor_entries(*solid) * std::pow(block / lattice.dimension(), 2)
                : factor_entries(lattice.box(), block));
}

/// Beyond the matrix, for the preconditioner that an option names.
double preconditioner_bytes(const Lattice& lattice, double block, const std::string& type) {
  if (type == PCCHOLESKY) return factor_bytes(lattice, block);
  if (type == PCLU) return 3 * factor_bytes(lattice, block);  // with room for pivoting
  return type == PCGAMG || type == PCHYPRE ? multigrid_bytes_per_entry * matrix_entries(lattice, block) : 0;
}

double matrix_bytes(const Lattice& lattice, double block, const std::string& preconditioner) {
  return bytes_per_matrix_entry * matrix_entries(lattice, block) +
         preconditioner_bytes(lattice, block, preconditioner);
}

/// A cell's unknowns are tied to fewer others than a node's, and so count about half.
double jacobian_block(int dimension, int unknowns) { return (unknowns + dimension) / 2.0; }

}  // namespace

bool is_single_cell(const System& system) {
  return system.problem().box.all_cells().size() == 1 && system.lattice().all_parts().size() == 1;
}

bool wants_assembly(const System& system) {
  const std::string choice = petsc::option_text("-solver_matrix").value_or("auto");
  const auto needing = option_needing_entries();
  if (choice == "free" && needing)
    throw InputError(*needing + " needs the matrix entries, which -solver_matrix free does not form");
  return choice == "assembled" || (choice == "auto" && (needing || is_single_cell(system)));
}

bool suits_fused_split(const System& system) {
  const char* out_of_reach = system.supports().plates().empty() ? "-fieldsplit_u_coarse_" : "-fieldsplit_u_";
  return gives_only("-pc_", {}) && gives_only("-fieldsplit_", {out_of_reach}) &&
         gives_only("-ksp_type", {"-ksp_type compact_gmres", "-ksp_type gmres", "-ksp_type fgmres"});
}

bool uses_own_cycle(const System& system) {
  return !chooses("-fieldsplit_u_pc_type", {PCSHELL, PCMG}) || !system.supports().plates().empty();
}

void set_displacement_defaults(const System& system, KSP ksp) {
  PC pc = petsc::pc_of(ksp);
  // Under another prefix, the options that cannot be honoured do not reach the solver.
  if (!system.supports().plates().empty()) {
    petsc::check(KSPSetOptionsPrefix(ksp, "fieldsplit_with_plates_u_"));
  } else if (uses_own_cycle(system)) {
    petsc::check(PCSetOptionsPrefix(pc, "fieldsplit_own_u_"));
  } else if (petsc::option_text("-fieldsplit_u_pc_type") == PCGAMG &&
             system.problem().kinematics == Kinematics::finite) {
    // Coarse spaces that were built for one shape do not suit another.
    petsc::check(PCSetType(pc, PCGAMG));
    petsc::check(PCGAMGSetReuseInterpolation(pc, PETSC_FALSE));
  }
}

void choose_krylov_method(const System& system, KSP ksp) {
  const bool has_inner_iterations =
      (chooses("-fieldsplit_u_ksp_type", {KSPPREONLY}) && system.supports().plates().empty()) ||
      chooses("-fieldsplit_cells_ksp_type", {KSPPREONLY}) ||
      chooses("-fieldsplit_potential_ksp_type", {KSPPREONLY}) ||
      petsc::option_text("-pc_fieldsplit_type") == "schur";
  // The default solver's preconditioned residual is close to the error, so it may stop early. With
  // another solver the residual can understate the error.
  const bool is_default = !has_inner_iterations && !chooses("-pc_type", {PCFIELDSPLIT}) &&
                          !chooses("-ksp_type", {KSPGMRES, compact_gmres}) &&
                          !chooses("-ksp_pc_side", {"left"}) &&
                          !chooses("-pc_fieldsplit_type", {"multiplicative"}) && uses_own_cycle(system) &&
                          !chooses("-fieldsplit_cells_pc_type", {PCSHELL}) &&
                          !chooses("-fieldsplit_potential_pc_type", {PCSHELL});
  petsc::check(KSPSetType(ksp, has_inner_iterations                                  ? KSPFGMRES
                               : is_default && suits_compact_gmres(system.problem()) ? compact_gmres
                                                                                     : KSPGMRES));
  petsc::check(KSPSetTolerances(ksp, is_default ? usual_linear_tolerance : 1e-4, PETSC_DEFAULT, PETSC_DEFAULT,
                                is_default ? 200 : 1000));
  allow_savings(ksp, {.single_precision = suits_single_precision(system),
                      .closing_step = forgives_an_estimate(system.problem())});
  // The Krylov basis is the one part of the memory that grows on a hard step.
  if (is_default) petsc::check(KSPGMRESSetRestart(ksp, 20));
}

void lengthen_basis_if_stagnant(KSP ksp) {
  if (petsc::reason_of(ksp) != KSP_DIVERGED_ITS) return;
  petsc::check(KSPSetType(ksp, KSPGMRES));
  petsc::check(KSPSetTolerances(ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, 1000));
  petsc::check(KSPGMRESSetRestart(ksp, 200));
  // A basis this long stays orthogonal only with a second pass of Gram-Schmidt.
  petsc::check(KSPGMRESSetCGSRefinementType(ksp, KSP_GMRES_CGS_REFINE_ALWAYS));
}

double analysis_bytes(const Lattice& lattice, int unknowns, double solid_share, bool of_all_unknowns) {
  const int dimension = lattice.dimension();
  const double block = of_all_unknowns ? jacobian_block(dimension, unknowns) : dimension;
  constexpr double basis_vectors = 100;
  const double other_matrices = (of_all_unknowns ? 2 : 1) * matrix_bytes(lattice, block, PCNONE);
  return basis_vectors * sizeof(double) * block * static_cast<double>(lattice.owned_count()) +
         solid_share * (other_matrices + matrix_bytes(lattice, block, of_all_unknowns ? PCLU : PCCHOLESKY));
}

double stepping_bytes(const Lattice& lattice, int unknowns, double solid_share) {
  const int dimension = lattice.dimension();
  const auto chosen = [](const char* option, const char* usual) {
    return petsc::option_text(option).value_or(usual);
  };
  const std::string whole = chosen("-pc_type", PCFIELDSPLIT);
  const std::string elastic = chosen("-fieldsplit_u_pc_type", PCSHELL);

  double matrices = 0;
  if (whole != PCFIELDSPLIT || chosen("-solver_matrix", "") == "assembled")
    matrices += matrix_bytes(lattice, jacobian_block(dimension, unknowns), whole);
  if (whole == PCFIELDSPLIT && elastic != PCSHELL && elastic != PCMG) {
    matrices += matrix_bytes(lattice, dimension, elastic);
  } else if (whole == PCFIELDSPLIT) {
    const auto levels = elastic_levels(lattice);
    matrices += matrix_bytes(levels.empty() ? lattice : levels.back(), dimension,
                             chosen("-fieldsplit_u_coarse_pc_type", PCCHOLESKY));
  }
  return state_copies * sizeof(double) * unknowns * static_cast<double>(lattice.owned_count()) +
         solid_share * matrices;
}

}  // namespace smaphase
