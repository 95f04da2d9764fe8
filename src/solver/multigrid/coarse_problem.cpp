#include "smaphase/solver/multigrid/coarse_problem.hpp"

#include <map>

#include "smaphase/discretization/cut_cells/clipping.hpp"
#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/collective.hpp"
#include "smaphase/petsc/queries.hpp"
#include "smaphase/solver/multigrid/coarsest_level.hpp"

namespace smaphase {
namespace {

/// Of a spring, over the stiffness of the finest level's node. Much more would cost the Schur complement its
/// digits.
constexpr double penalty = 100;

double dot_of(Vec one, Vec other) {
  double sum = 0;
  petsc::check(VecDot(one, other, &sum));
  return sum;
}

}  // namespace

CoarseProblem::CoarseProblem(const System& system, const Elasticity& elasticity, bool is_finest)
    : system_(system), lattice_(elasticity.geometry.lattice) {
  find_springs(is_finest);
  const auto matrix_of = [&](const std::function<void(Mat)>& fill) {
    return with_pattern_of(lattice_, lattice_.dimension(), fill);
  };
  const auto fill_all = [&](Mat pattern) {
    add_elasticity(elasticity, pattern);
    for (const Springs& springs : springs_) add_springs(springs, pattern);
  };
  matrix_ = reads_upper_half(lattice_) ? upper_half_of(lattice_, lattice_.dimension(), fill_all)
                                       : matrix_of(fill_all);
  declare_symmetry(elasticity, matrix_);
  for (const Plate& plate : system.supports().plates()) {
    const auto fill = [&, number = static_cast<int>(ties_.size())](Mat matrix) {
      for (const Springs& springs : springs_)
        if (springs.plate == number) add_springs(springs, matrix);
    };
    fill(ties_.emplace_back(matrix_of(fill)));
    petsc::finish_assembly(ties_.back());
    poses_.push_back(plate.admissible(plate.fitted(Masters<double>{}), {}));
  }
  petsc::check(MatCreateVecs(matrix_, solution_.out(), load_.out()));
  update(elasticity, {});
}

void CoarseProblem::find_springs(bool is_finest) {
  const Supports& supports = system_.supports();
  const Box& fine = supports.box();
  const Box& box = lattice_.box();
  const int corners = 1 << box.dimension;
  double grading = 1;
  for (int axis = 0; axis < box.dimension; ++axis)
    grading = std::max(grading, fine.spacing(axis) / fine.least_width(axis));
  const double per_share = penalty * corners * grading * grading *
                           std::ranges::max(element_diagonal(system_.lattice(), system_.material())) *
                           fine.cell_volume() / box.cell_volume();
  std::map<std::pair<int, Index>, Springs> found;
  const auto add = [&](int plate, const Index& node, int axis) {
    // On the same grid a spring acts on one node, which may be a copy.
    const auto [cell, weights] = box.has_cells_of(fine) ? std::pair(node, std::array<double, 8>{1})
                                                        : interpolation(box, fine.node_position(node));
    auto& stiffness =
        found.try_emplace({plate, cell}, Springs{cell, plate, {}}).first->second.stiffness[axis];
    const double spring = per_share * system_.geometry().share[0][system_.lattice().offset(node)];
    for (int entry = 0; entry < corners * corners; ++entry)
      stiffness[entry] += spring * weights[entry / corners] * weights[entry % corners];
  };
  if (!is_finest)
    for (const auto& held : supports.held()) add(-1, held.node, held.axis);
  for (int number = 0; const Plate& plate : supports.plates()) {
    for (const auto& node : supports.patches()[plate.patch].nodes)
      for (int axis = 0; axis < box.dimension; ++axis) add(number, node.index, axis);
    ++number;
  }
  for (const auto& entry : found) springs_.push_back(entry.second);
  if (lattice_.all_parts().size() < system_.lattice().all_parts().size())
    springs_ = petsc::gathered(system_.comm(), springs_);
}

void CoarseProblem::add_springs(const Springs& springs, Mat matrix) const {
  const int dimension = lattice_.dimension();
  const int corners = 1 << dimension;
  std::vector<int> tied;
  std::vector<PetscInt> rows;
  for (int corner = 0; corner < corners; ++corner) {
    if (sum_over<3>([&](int axis) { return springs.stiffness[axis][corner * (corners + 1)]; }) == 0) continue;
    tied.push_back(corner);
    for (int axis = 0; axis < dimension; ++axis)
      rows.push_back(
          number_of(lattice_, corner == 0 ? springs.cell : corner_of(springs.cell, corner), dimension, axis));
  }
  const auto size = static_cast<int>(rows.size());
  std::vector<double> block(rows.size() * rows.size());
  for (int row = 0; row < size; ++row)
    for (int column = row % dimension; column < size; column += dimension)
      block[row * size + column] =
          springs.stiffness[row % dimension][tied[row / dimension] * corners + tied[column / dimension]];
  petsc::check(MatSetValues(matrix, size, rows.data(), size, rows.data(), block.data(), ADD_VALUES));
}

void CoarseProblem::update(const Elasticity& elasticity, const std::vector<PlatePoint>& plates) {
  petsc::check(MatZeroEntries(matrix_));
  add_elasticity(elasticity, matrix_);
  for (const Springs& springs : springs_) add_springs(springs, matrix_);
  petsc::finish_assembly(matrix_);
  displacement_ = elasticity.deformation.displacement;
  for (std::size_t plate = 0; plate < plates.size() && displacement_ != nullptr; ++plate)
    poses_[plate] = plates[plate].pose;
  is_prepared_ = false;
}

Rigid CoarseProblem::free_part(int plate, const Rigid& motion) const {
  const auto [shift, turn] = system_.supports().plates()[plate].free_part<double>(
      poses_[plate], {Vector3{motion[0], motion[1], motion[2]}, Vector3{motion[3], motion[4], motion[5]}});
  return {shift[0], shift[1], shift[2], turn[0], turn[1], turn[2]};
}

petsc::OwnedVec CoarseProblem::rigid_motion(int number, const Rigid& motion) const {
  const Supports& supports = system_.supports();
  const Vector3 centre = supports.patches()[supports.plates()[number].patch].centre + poses_[number].shift;
  auto vector = petsc::copy_of(load_);
  const petsc::WriteView values(vector);
  lattice_.for_each_node([&](const Index& node) {
    Vector3 lever = lattice_.box().node_position(node) - centre;
    if (displacement_ != nullptr) lever = lever + vector_at(lattice_, *displacement_, node);
    for (int axis = 0; axis < lattice_.dimension(); ++axis)
      values[lattice_.owned_offset(node) * lattice_.dimension() + axis] =
          dot(rigid_motions(lever, axis), motion);
  });
  return vector;
}

/// With the plates at rest, and accurately, whatever the solver.
void CoarseProblem::solve_held(Vec load, Vec solution) const {
  if (petsc::has_type<PC>(solver_, PCLU, PCCHOLESKY)) return petsc::check(PCApply(solver_, load, solution));
  petsc::OwnedKSP ksp;
  petsc::check(KSPCreate(lattice_.comm(), ksp.out()));
  petsc::check(KSPSetPC(ksp, solver_));
  petsc::check(KSPSetTolerances(ksp, 1e-13, PETSC_DEFAULT, PETSC_DEFAULT, 500));
  petsc::check(KSPSolve(ksp, load, solution));
}

/// Only when it is needed, as another preconditioner may leave the cycle unused.
void CoarseProblem::prepare() {
  if (std::exchange(is_prepared_, true)) return;
  if (solver_ == nullptr) solver_ = coarsest_solver(lattice_, matrix_);

  motions_.clear();
  std::vector<petsc::OwnedVec> pulls;
  std::vector<petsc::OwnedVec> lags;  // of the level behind the plate
  for (int plate = 0; plate < static_cast<int>(ties_.size()); ++plate)
    for (int place = 0; place < 6; ++place) {
      Rigid unit{};
      unit[place] = 1;
      unit = free_part(plate, unit);
      if (unit[place] < 1e-6) continue;
      lags.push_back(rigid_motion(plate, unit));
      petsc::check(MatMult(ties_[plate], lags.back(), pulls.emplace_back(petsc::copy_of(load_))));
      motions_.push_back({plate, place, petsc::copy_of(load_)});
      solve_held(pulls.back(), motions_.back().response);
      petsc::check(VecAXPY(lags.back(), -1, motions_.back().response));
    }
  const auto size = static_cast<PetscInt>(motions_.size());
  if (size == 0) return;
  petsc::check(MatCreateSeqDense(PETSC_COMM_SELF, size, size, nullptr, schur_.out()));
  for (PetscInt row = 0; row < size; ++row)
    for (PetscInt column = 0; column < size; ++column) {
      const Motion& one = motions_[row];
      const Motion& other = motions_[column];
      double entry =
          one.plate == other.plate ? dot_of(pulls[row], lags[column]) : -dot_of(pulls[row], other.response);
      // Three turns that span only a plane get a stiffness across it, where no load acts.
      if (one.plate == other.plate && one.place >= 3 && other.place >= 3)
        entry += dot_of(pulls[size - 1], lags[size - 1]) *
                 ((row == column ? 1 : 0) - poses_[one.plate].freedom(one.place - 3, other.place - 3));
      petsc::check(MatSetValue(schur_, row, column, entry, INSERT_VALUES));
    }
  petsc::finish_assembly(schur_);
  petsc::check(MatLUFactor(schur_, nullptr, nullptr, nullptr));
}

void CoarseProblem::move_plates(std::vector<Rigid>& plates) {
  const std::vector<Rigid> loads = std::exchange(plates, std::vector<Rigid>(plates.size()));
  if (motions_.empty()) return;
  std::vector<Vec> responses;
  responses.reserve(motions_.size());
  for (const Motion& motion : motions_) responses.push_back(motion.response);
  const auto size = static_cast<PetscInt>(responses.size());
  petsc::OwnedVec forces;
  petsc::OwnedVec amounts;
  petsc::check(MatCreateVecs(schur_, amounts.out(), forces.out()));
  {
    const petsc::WriteView values(forces);
    petsc::check(VecMDot(load_, size, responses.data(), values.data()));
    const double per_volume = system_.problem().box.cell_volume() / lattice_.box().cell_volume();
    for (PetscInt row = 0; row < size; ++row)
      values[row] +=
          per_volume * free_part(motions_[row].plate, loads[motions_[row].plate])[motions_[row].place];
  }
  petsc::check(MatSolve(schur_, forces, amounts));
  const petsc::ReadView values(amounts);
  petsc::check(VecMAXPY(solution_, size, values.data(), responses.data()));
  for (PetscInt row = 0; row < size; ++row) plates[motions_[row].plate][motions_[row].place] = values[row];
}

void CoarseProblem::solve(const Planes& load, Planes& solution, std::vector<Rigid>& plates) {
  constexpr std::array<double, 3> unscaled{1, 1, 1};
  interlace(lattice_, load, 0, lattice_.dimension(), petsc::WriteView(load_).data());
  prepare();
  petsc::check(PCApply(solver_, load_, solution_));
  move_plates(plates);
  split_into_planes(lattice_, petsc::ReadView(solution_).data(),
                    std::span(unscaled).first(lattice_.dimension()), solution);
}

}  // namespace smaphase
