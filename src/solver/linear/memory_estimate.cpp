#include "smaphase/solver/linear/memory_estimate.hpp"

#include <algorithm>
#include <cmath>

#include "smaphase/petsc/database.hpp"
#include "smaphase/solver/multigrid/coarsest_level.hpp"

// The constants are fitted to peak resident sizes; tests/benchmarks/memory.py compares the two.

namespace smaphase {
namespace {

/// The method's history, the Krylov basis and the kernels' planes, counted in whole states. PETSc's BDF
/// alone holds 11.
constexpr double state_copies = 37;
/// With its index, the table that finds the pattern, and the solver's own copy.
constexpr double bytes_per_matrix_entry = 26;
constexpr double bytes_per_factor_entry = 10;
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
