#include "smaphase/analysis/stability/structure.hpp"

#include "smaphase/core/errors.hpp"
#include "smaphase/discretization/field.hpp"
#include "smaphase/discretization/kernels/assembly.hpp"
#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/collective.hpp"
#include "smaphase/petsc/shell.hpp"

namespace smaphase {
namespace {

Vector3 turn_in(const Rigid& motion) { return {motion[3], motion[4], motion[5]}; }

/// Adds at least `count` modes to those that are known.
void find_more(EPS eps, const Structure& structure, PetscInt count, std::vector<petsc::OwnedVec>& vectors,
               std::vector<double>& squares) {
  const PetscInt room = structure.size() - static_cast<PetscInt>(vectors.size());
  set_dimensions(eps, count, room);
  solve_deflated(eps, vectors);
  PetscInt converged = 0;
  petsc::check(EPSGetConverged(eps, &converged));
  if (converged < count)
    throw SolverError(
        "the natural frequencies did not converge; raise -eps_max_it or -eps_ncv, or loosen -eps_tol");
  for (PetscInt index = 0; index < std::min(converged, room); ++index) {
    petsc::check(MatCreateVecs(structure.mass(), vectors.emplace_back().out(), nullptr));
    petsc::check(EPSGetEigenpair(eps, index, &squares.emplace_back(), nullptr, vectors.back(), nullptr));
  }
}

}  // namespace

Structure::Structure(const System& system, double time, Vec state) : system_(system), equations_(system) {
  equations_.set_time(time);
  equations_.linearize(state, system.create_vector(), 0);
  find_basis();
  if (size_ == 0) return;
  stiffness_ = reduced_stiffness(true);
  const Lattice& lattice = system.lattice();
  const auto fill = [&](Mat masses) {
    lattice.for_each_node([&](const Index& node) {
      for (int axis = 0; axis < lattice.dimension(); ++axis) {
        const PetscInt row = number_of(lattice, node, lattice.dimension(), axis);
        petsc::check(MatSetValue(masses, row, row,
                                 system.material().rho * system.geometry().share[0][lattice.offset(node)],
                                 ADD_VALUES));
      }
    });
  };
  const auto masses = with_pattern_of(lattice, lattice.dimension(), fill);
  fill(masses);
  petsc::finish_assembly(masses);
  mass_ = reduced(masses);
}

void Structure::find_basis() {
  const Lattice& lattice = system_.lattice();
  const Supports& supports = system_.supports();
  const int dimension = lattice.dimension();
  const auto& points = equations_.terms().supports().plates();
  for (int number = 0; const Plate& plate : supports.plates()) {
    auto left = points[number].pose.freedom;
    for (int axis = 0; axis < 3; ++axis) {
      if (!plate.holds(axis)) plate_motions_.push_back({number, rigid_motions({}, axis)});
      if (left(axis, axis) < 0.1) continue;
      const Vector3 turn = normalised(left * unit_vector(axis));
      plate_motions_.push_back({number, {0, 0, 0, turn[0], turn[1], turn[2]}});
      left = Matrix<double, 3>::from([&](int i, int j) { return left(i, j) - turn[i] * turn[j]; });
    }
    ++number;
  }
  std::vector<PetscInt> free_rows;
  lattice.for_each_node([&](const Index& node) {
    for (int axis = 0; axis < dimension && supports.plate_at(node) < 0; ++axis)
      if (system_.free()[axis][lattice.offset(node)] > 0)
        free_rows.push_back(number_of(lattice, node, dimension, axis));
  });
  first_plate_motion_ = petsc::broadcast(system_.comm(), static_cast<PetscInt>(free_rows.size()));
  const auto columns = static_cast<PetscInt>(
      free_rows.size() + (petsc::rank_of(system_.comm()) == 0 ? plate_motions_.size() : 0));
  const PetscInt width = plate_motions_.empty() ? 1 : 6;
  petsc::check(MatCreateAIJ(system_.comm(), static_cast<PetscInt>(lattice.owned_count() * dimension), columns,
                            PETSC_DETERMINE, PETSC_DETERMINE, width, nullptr, width, nullptr, basis_.out()));
  PetscInt column = 0;
  petsc::check(MatGetOwnershipRangeColumn(basis_, &column, nullptr));
  petsc::check(MatGetSize(basis_, nullptr, &size_));
  for (const PetscInt row : free_rows) petsc::check(MatSetValue(basis_, row, column++, 1, INSERT_VALUES));
  for (column = first_plate_motion_; const auto& [number, motion] : plate_motions_) {
    const Plate& plate = supports.plates()[number];
    for (const auto& node : supports.patches()[plate.patch].nodes)
      for (int axis = 0; axis < dimension; ++axis) {
        const Vector3 lever = plate.lever(points[number].pose, supports.offset_on(plate, node.index));
        petsc::check(MatSetValue(basis_, number_of(lattice, node.index, dimension, axis), column,
                                 dot(rigid_motions(lever, axis), motion), INSERT_VALUES));
      }
    ++column;
  }
  petsc::finish_assembly(basis_);
}

petsc::OwnedMat Structure::reduced(Mat whole) const {
  petsc::OwnedMat matrix;
  petsc::check(MatPtAP(whole, basis_, MAT_INITIAL_MATRIX, 1, matrix.out()));
  petsc::check(MatProductClear(matrix));
  petsc::check(MatSetOption(matrix, MAT_SYMMETRIC, PETSC_TRUE));
  return matrix;
}

/// A follower load that is not conservative counts by its symmetric part.
petsc::OwnedMat Structure::reduced_stiffness(bool is_stressed) const {
  const Lattice& lattice = system_.lattice();
  const Equations::Point& point = equations_.point();
  const bool is_finite = system_.problem().kinematics == Kinematics::finite;
  Elasticity elasticity{system_.geometry(), system_.free(), system_.material(), point.modulus[0]};
  elasticity.ties = &system_.supports().ties();
  elasticity.tie_modulus = system_.unknowns().modulus_scale;
  if (is_finite)
    elasticity.deformation =
        is_stressed ? Deformation{&point.state, &point.stress, point.stress[tensor_size(lattice.dimension())]}
                    : Deformation{&point.state};
  const auto fill = [&](Mat whole) {
    add_elasticity(elasticity, whole);
    equations_.terms().supports().for_each_load_stiffness(
        point.state, [&](const Index& row_node, int row, const Index& column_node, int column, double value) {
          const std::array places{number_of(lattice, row_node, lattice.dimension(), row),
                                  number_of(lattice, column_node, lattice.dimension(), column)};
          // Without stress, keep only the diagonal entries, which are those of the springs.
          if (!is_stressed && places[0] != places[1]) return;
          const double half = value / (2 * lattice.box().cell_volume());
          petsc::check(MatSetValue(whole, places[0], places[1], half, ADD_VALUES));
          petsc::check(MatSetValue(whole, places[1], places[0], half, ADD_VALUES));
        });
  };
  const auto whole = with_pattern_of(lattice, lattice.dimension(), fill);
  fill(whole);
  petsc::finish_assembly(whole);
  auto matrix = reduced(whole);
  if (is_finite && is_stressed) add_plate_stiffness(matrix);
  return matrix;
}

/// Adds the plates' geometric stiffness: their nodes move on arcs, so nodal forces do second-order work.
void Structure::add_plate_stiffness(Mat reduced) const {
  const Supports& supports = system_.supports();
  const auto count = static_cast<PetscInt>(plate_motions_.size());
  for (PetscInt entry = 0; entry < count * count; ++entry) {
    const auto& [number, motion] = plate_motions_[entry / count];
    if (plate_motions_[entry % count].plate != number) continue;
    const Vector3 one = turn_in(motion);
    const Vector3 other = turn_in(plate_motions_[entry % count].motion);
    const Plate& plate = supports.plates()[number];
    const PlatePoint& point = equations_.terms().supports().plates()[number];
    double sum = 0;
    for (auto force = point.node_forces.begin(); const auto& node : supports.patches()[plate.patch].nodes) {
      const Vector3 lever = plate.lever(point.pose, supports.offset_on(plate, node.index));
      sum += 0.5 * dot(*force++, cross(one, cross(other, lever)) + cross(other, cross(one, lever)));
    }
    petsc::check(MatSetValue(reduced, first_plate_motion_ + entry / count,
                             first_plate_motion_ + entry % count, sum / supports.box().cell_volume(),
                             ADD_VALUES));
  }
  petsc::finish_assembly(reduced);
  petsc::check(MatSetOption(reduced, MAT_SYMMETRIC, PETSC_TRUE));
}

std::vector<Structure::Mode> Structure::modes_near(std::optional<double> target, int count) const {
  const PetscInt wanted = std::min<PetscInt>(count, size_);
  if (wanted == 0) return {};
  const auto eps = create_eigensolver(system_.comm(), EPS_GHEP, count);
  petsc::check(EPSSetOperators(eps, stiffness_, mass_));
  if (target) petsc::check(EPSSetTarget(eps, *target));
  double nearest = 0;
  petsc::check(EPSGetTarget(eps, &nearest));
  std::vector<petsc::OwnedVec> vectors;
  std::vector<double> squares;
  std::vector<std::size_t> order;
  // A grid this small is solved whole, which leaves nothing to look for.
  const PetscInt batch = size_ < 2 * wanted + 32 ? size_ : wanted;
  // One Krylov space holds one vector of a repeated frequency, as a square or round bar has. So look again
  // beside the known vectors until that adds nothing to the list.
  for (bool is_complete = false; !is_complete;) {
    const std::size_t known = vectors.size();
    find_more(eps, *this, known == 0 ? batch : 1, vectors, squares);
    for (std::size_t index = known; index < vectors.size(); ++index) order.push_back(index);
    std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
      return std::abs(squares[a] - nearest) < std::abs(squares[b] - nearest);
    });
    order.resize(wanted);
    is_complete = static_cast<PetscInt>(vectors.size()) == size_ || std::ranges::max(order) < known;
  }
  std::sort(order.begin(), order.end(),
            [&](std::size_t a, std::size_t b) { return squares[a] < squares[b]; });
  std::vector<Mode> modes;
  modes.reserve(order.size());
  for (const std::size_t index : order) modes.push_back({squares[index], std::move(vectors[index])});
  return modes;
}

Field Structure::shape_of(Vec vector) const {
  petsc::OwnedVec displacement;
  petsc::check(MatCreateVecs(basis_, nullptr, displacement.out()));
  petsc::check(MatMult(basis_, vector, displacement));
  double highest = 0;
  double lowest = 0;
  petsc::check(VecMax(displacement, nullptr, &highest));
  petsc::check(VecMin(displacement, nullptr, &lowest));
  Field shape = empty_field(system_.lattice(), "u", "m", Centering::node, system_.lattice().dimension());
  for (const double value : petsc::ReadView(displacement))
    shape.values.push_back(value / (highest >= -lowest ? highest : lowest));
  return shape;
}

}  // namespace smaphase
