#include "smaphase/analysis/vibration.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "smaphase/analysis/eigensolver.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/discretization/assembly.hpp"
#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/shell.hpp"

namespace smaphase {
namespace {

/// K u = ω² M u, on the free displacement components alone.
struct Structure {
  Structure(const System& system, Vec state);

  std::vector<PetscInt> free_entries;  ///< in this rank's part of a displacement field
  petsc::OwnedMat stiffness;
  petsc::OwnedMat mass;
  PetscInt size = 0;
};

Structure::Structure(const System& system, Vec state) {
  const Lattice& lattice = system.lattice();
  std::vector<double> masses;
  lattice.owned().for_each([&](const Index& node) {
    for (int axis = 0; axis < lattice.dimension(); ++axis) {
      if (system.free()[axis][lattice.offset(node)] == 0) continue;
      free_entries.push_back(
          static_cast<PetscInt>(lattice.owned().offset(node) * lattice.dimension() + axis));
      masses.push_back(system.material().rho * system.geometry().share[0][lattice.offset(node)]);
    }
  });

  Equations equations(system);
  equations.linearize(state, system.create_vector(), 0);
  const auto whole = create_elasticity_matrix(
      {system.geometry(), system.free(), system.material(), equations.point().modulus[0]});
  const auto rows = static_cast<PetscInt>(free_entries.size());
  PetscInt first = 0;
  petsc::check(MatGetOwnershipRange(whole, &first, nullptr));
  auto numbers = free_entries;
  for (PetscInt& number : numbers) number += first;
  petsc::OwnedIS free;
  petsc::check(ISCreateGeneral(system.comm(), rows, numbers.data(), PETSC_COPY_VALUES, free.out()));
  petsc::check(ISGetSize(free, &size));
  petsc::check(MatCreateSubMatrix(whole, free, free, MAT_INITIAL_MATRIX, stiffness.out()));
  petsc::check(MatSetOption(stiffness, MAT_SYMMETRIC, PETSC_TRUE));

  petsc::check(MatCreateAIJ(system.comm(), rows, rows, size, size, 1, nullptr, 0, nullptr, mass.out()));
  petsc::check(MatGetOwnershipRange(mass, &first, nullptr));
  for (PetscInt row = 0; row < rows; ++row)
    petsc::check(MatSetValue(mass, first + row, first + row, masses[row], INSERT_VALUES));
  petsc::finish_assembly(mass);
  petsc::check(MatSetOption(mass, MAT_SYMMETRIC, PETSC_TRUE));
}

Field shape_of(const System& system, const Structure& structure, Vec vector) {
  double highest = 0;
  double lowest = 0;
  petsc::check(VecMax(vector, nullptr, &highest));
  petsc::check(VecMin(vector, nullptr, &lowest));
  const double largest = highest >= -lowest ? highest : lowest;
  const Lattice& lattice = system.lattice();
  Field shape{"u", "m", Centering::node, lattice.dimension(), lattice.owned()};
  shape.values.resize(shape.block.size() * shape.components);
  const petsc::ReadView values(vector);
  for (std::size_t row = 0; row < values.size(); ++row)
    shape.values[structure.free_entries[row]] = values[row] / largest;
  return shape;
}

/// Adds at least `count` eigenpairs to those that are known.
void find_more(EPS eps, const Structure& structure, PetscInt count, std::vector<petsc::OwnedVec>& vectors,
               std::vector<double>& squares) {
  const PetscInt room = structure.size - static_cast<PetscInt>(vectors.size());
  set_dimensions(eps, count, room);
  solve_deflated(eps, vectors);
  PetscInt converged = 0;
  petsc::check(EPSGetConverged(eps, &converged));
  if (converged < count)
    throw SolverError(
        "the natural frequencies did not converge; raise -eps_max_it or -eps_ncv, or loosen -eps_tol");
  for (PetscInt index = 0; index < std::min(converged, room); ++index) {
    petsc::check(MatCreateVecs(structure.mass, vectors.emplace_back().out(), nullptr));
    petsc::check(EPSGetEigenpair(eps, index, &squares.emplace_back(), nullptr, vectors.back(), nullptr));
    if (!(squares.back() > 0))
      throw SolverError("a natural frequency is not positive: a part of the specimen can move freely");
  }
}

}  // namespace

std::vector<Vibration> natural_vibrations(const System& system, Vec state, int count) {
  const Structure structure(system, state);
  const PetscInt wanted = std::min<PetscInt>(count, structure.size);
  if (wanted == 0) return {};
  const auto eps = create_eigensolver(system.comm(), EPS_GHEP, count);
  petsc::check(EPSSetOperators(eps, structure.stiffness, structure.mass));
  double target = 0;
  petsc::check(EPSGetTarget(eps, &target));

  std::vector<petsc::OwnedVec> vectors;
  std::vector<double> squares;
  std::vector<std::size_t> order;
  const auto size = static_cast<std::size_t>(structure.size);
  // A grid this small is solved whole, which leaves nothing to look for.
  const PetscInt batch = structure.size < 2 * wanted + 32 ? structure.size : wanted;
  // One Krylov space holds one vector of a repeated frequency, as a square or round bar has. So look again
  // beside the known vectors until that adds nothing to the list.
  for (bool is_complete = false; !is_complete;) {
    const std::size_t known = vectors.size();
    find_more(eps, structure, known == 0 ? batch : 1, vectors, squares);
    for (std::size_t index = known; index < vectors.size(); ++index) order.push_back(index);
    std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
      return std::abs(squares[a] - target) < std::abs(squares[b] - target);
    });
    order.resize(wanted);
    is_complete = vectors.size() == size || *std::max_element(order.begin(), order.end()) < known;
  }

  std::sort(order.begin(), order.end(),
            [&](std::size_t a, std::size_t b) { return squares[a] < squares[b]; });
  std::vector<Vibration> vibrations;
  vibrations.reserve(order.size());
  for (const std::size_t index : order)
    vibrations.push_back(
        {std::sqrt(squares[index]) / (2 * std::numbers::pi), {shape_of(system, structure, vectors[index])}});
  return vibrations;
}

}  // namespace smaphase
