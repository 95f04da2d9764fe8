#include "smaphase/analysis/stability/stability.hpp"

#include <algorithm>

#include "smaphase/analysis/stability/rightmost.hpp"
#include "smaphase/analysis/stability/structure.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/discretization/field.hpp"
#include "smaphase/petsc/array_view.hpp"

namespace smaphase {
namespace {

double norm_of(Vec vector) {
  double norm = 0;
  petsc::check(VecNorm(vector, NORM_2, &norm));
  return norm;
}

petsc::OwnedVec product(Mat matrix, Vec vector) {
  auto result = petsc::copy_of(vector);
  petsc::check(MatMult(matrix, vector, result));
  return result;
}

/// |Av − λBv| / ((|A| + |λ||B|) |v|)
double backward_error(const Pencil& pencil, const Eigenpair& pair) {
  const auto real = product(pencil.a, pair.real);
  const auto imaginary = product(pencil.a, pair.imaginary);
  const auto b_real = product(pencil.b, pair.real);
  const auto b_imaginary = product(pencil.b, pair.imaginary);
  petsc::check(VecAXPBYPCZ(real, -pair.value.real(), pair.value.imag(), 1, b_real, b_imaginary));
  petsc::check(VecAXPBYPCZ(imaginary, -pair.value.imag(), -pair.value.real(), 1, b_real, b_imaginary));
  double a = 0;
  double b = 0;
  petsc::check(MatNorm(pencil.a, NORM_INFINITY, &a));
  petsc::check(MatNorm(pencil.b, NORM_INFINITY, &b));
  return std::hypot(norm_of(real), norm_of(imaginary)) /
         ((a + std::abs(pair.value) * b) * std::hypot(norm_of(pair.real), norm_of(pair.imaginary)));
}

/// Whether inertia, and not the material, is what balances the elastic force of an oscillating mode.
bool is_vibration(const System& system, const Pencil& pencil, const Eigenpair& pair) {
  if (pair.value.imag() == 0) return false;
  const Unknowns& unknowns = system.unknowns();
  double elastic = 0;
  double inertial = 0;
  for (Vec part : {Vec{pair.real}, Vec{pair.imaginary}}) {
    const auto u = petsc::copy_of(part);
    for (int field = unknowns.velocity; field < unknowns.count; ++field)
      petsc::check(VecStrideSet(u, field, 0));
    const auto as_velocity = system.create_vector();
    {
      const petsc::ReadView from(u);
      const petsc::WriteView to(as_velocity);
      std::rotate_copy(from.begin(), from.end() - unknowns.velocity, from.end(), to.begin());
    }
    double work = 0;
    petsc::check(VecDot(u, product(pencil.a, u), &work));
    elastic -= work;
    petsc::check(VecDot(u, product(pencil.b, as_velocity), &work));
    inertial += work * std::norm(pair.value) * unknowns.scales[0] / unknowns.scales[unknowns.velocity];
  }
  return inertial > 0.25 * elastic;
}

/// Makes the largest scaled entry 1.
void normalise(MPI_Comm comm, Eigenpair& pair) {
  const petsc::WriteView real(pair.real);
  const petsc::WriteView imaginary(pair.imaginary);
  Complex largest = 0;
  for (std::size_t entry = 0; entry < real.size(); ++entry)
    if (const Complex value(real[entry], imaginary[entry]); std::norm(value) > std::norm(largest))
      largest = value;
  struct {
    double size;
    int rank;
  } owner{std::abs(largest), 0};
  MPI_Comm_rank(comm, &owner.rank);
  MPI_Allreduce(MPI_IN_PLACE, &owner, 1, MPI_DOUBLE_INT, MPI_MAXLOC, comm);
  MPI_Bcast(&largest, 2, MPI_DOUBLE, owner.rank, comm);
  for (std::size_t entry = 0; entry < real.size(); ++entry) {
    const Complex value = Complex(real[entry], imaginary[entry]) / largest;
    real[entry] = value.real();
    imaginary[entry] = value.imag();
  }
}

Fields shape_of(const System& system, Vec vector) {
  Fields shape = state_fields(system, vector);
  for (const auto& field : system.unknowns().fields) {
    Field& change = field_named(shape, field.name);
    change.fill = 0;
    for (double& value : change.values) value -= field.origin;
  }
  return shape;
}

/// Growth below this rate is neutral: it is slower than the state's own change, or has no time to act.
double neutral_rate(const Linearisation& linear, const Pencil& whole) {
  return std::max(linear.fastest_transformation(),
                  linear.idle_rate() > 0 ? linear.idle_rate() : 1e-6 * whole.fastest_rate);
}

std::vector<Eigenpair> solve(const System& system, const Pencil& pencil, RightmostRequest request,
                             double neutral) {
  if (system.problem().inertia)
    request.is_unwanted = [&](const Eigenpair& pair) {
      // A wave's real part is known only to a small share of its frequency.
      return pair.value.real() <= neutral + 1e-6 * pair.value.imag() && is_vibration(system, pencil, pair);
    };
  return rightmost_eigenpairs(pencil, request);
}

int count_of(const std::vector<Eigenpair>& pairs) {
  int count = 0;
  for (const auto& pair : pairs) count += pair.count();
  return count;
}

/// For a rate-independent internal tensor, which adds a dense band of eigenvalues around zero, several per
/// cell, that shift-and-invert cannot resolve. The whole system is solved only above the band. The rest of
/// the list comes from the system with the tensor's rows as constraints, which is exact at rest and for any
/// mode that leaves the stress unchanged.
std::vector<Eigenpair> solve_around_band(const System& system, const Linearisation& linear,
                                         const Pencil& whole, int count, double neutral) {
  auto pairs = solve(system, whole, {.count = count, .above = neutral}, neutral);
  int growing = count_of(pairs);
  if (growing >= count) return pairs;
  for (auto& pair : solve(system, linear.pencil(true), {.count = count}, neutral)) {
    const bool is_listed = growing > 0 && pair.value.real() > neutral / 2;
    if (is_listed)
      growing -= pair.count();
    else
      pairs.push_back(std::move(pair));
  }
  std::stable_sort(pairs.begin(), pairs.end(),
                   [](const Eigenpair& a, const Eigenpair& b) { return a.value.real() > b.value.real(); });
  return pairs;
}

Stability rightmost_disturbances(const System& system, double time, Vec state, int count) {
  const Linearisation linear(system, time, state);
  const Pencil whole = linear.pencil(false);
  Stability stability{.neutral_rate = neutral_rate(linear, whole)};
  const auto& fields = system.unknowns().fields;
  const bool has_band = std::any_of(fields.begin(), fields.end(), [&](const PlacedField& field) {
    return field.first >= system.unknowns().internal && field.kind == FieldKind::local &&
           field.rate_time == 0;
  });
  auto pairs = has_band ? solve_around_band(system, linear, whole, count, stability.neutral_rate)
                        : solve(system, whole, {.count = count}, stability.neutral_rate);
  auto& list = stability.disturbances;
  for (auto& pair : pairs) {
    normalise(system.comm(), pair);
    const double residual = backward_error(whole, pair);
    list.push_back({pair.value, shape_of(system, pair.real), residual});
    if (pair.value.imag() != 0)
      list.push_back({std::conj(pair.value), shape_of(system, pair.imaginary), residual});
  }
  list.resize(std::min<std::size_t>(list.size(), count));
  return stability;
}

Stability without_inertia(const System& system, double time, Vec state, int count) {
  Problem problem = system.problem();
  problem.inertia = false;
  System slow(system.comm(), problem);
  Fields fields = state_fields(system, state);
  for (Field& field : fixed_fields(system)) fields.push_back(std::move(field));
  Stability stability = rightmost_disturbances(slow, time, start_from(slow, fields), count);
  stability.lacks_inertia = true;
  for (Disturbance& disturbance : stability.disturbances) {
    Fields shape = shape_of(system, system.create_vector());
    for (Field& field : disturbance.shape) field_named(shape, field.name) = field;
    disturbance.shape = std::move(shape);
  }
  return stability;
}

double energy_in(Mat matrix, Vec vector) {
  const auto product = petsc::copy_of(vector);
  double energy = 0;
  petsc::check(MatMult(matrix, vector, product));
  petsc::check(VecDot(vector, product, &energy));
  return energy;
}

/// The largest μ of (K₀ − K) v = μ K₀ v, which is 1 at the buckling load; 0 if nothing is compressed.
double nearness_to_buckling(const Structure& structure, Vec mode) {
  constexpr PetscInt basis = 30;
  constexpr PetscInt restarts = 20;  // in tension the largest lie in a cluster at 0, and never converge
  constexpr double negligible = 1e-6;
  const auto unstressed = structure.unstressed_stiffness();
  petsc::OwnedMat softening;
  petsc::check(MatDuplicate(unstressed, MAT_COPY_VALUES, softening.out()));
  petsc::check(MatAXPY(softening, -1, structure.stiffness(), DIFFERENT_NONZERO_PATTERN));
  OwnedEPS eps;
  ST transform = nullptr;
  KSP ksp = nullptr;
  petsc::check(EPSCreate(PetscObjectComm(softening.object()), eps.out()));
  petsc::check(EPSSetProblemType(eps, EPS_GHEP));
  petsc::check(EPSSetOperators(eps, softening, unstressed));
  petsc::check(EPSSetWhichEigenpairs(eps, EPS_LARGEST_REAL));
  petsc::check(EPSSetDimensions(eps, 1, std::min(basis, structure.size()), PETSC_DEFAULT));
  petsc::check(EPSSetTolerances(eps, 1e-6, restarts));
  petsc::check(EPSGetST(eps, &transform));
  petsc::check(STGetKSP(transform, &ksp));
  use_factorisation(ksp, PCCHOLESKY);
  solve_deflated(eps, {});
  PetscInt converged = 0;
  double largest = 0;
  petsc::check(EPSGetConverged(eps, &converged));
  if (converged > 0) petsc::check(EPSGetEigenpair(eps, 0, &largest, nullptr, mode, nullptr));
  return largest > negligible ? largest : 0;
}

/// |Kv − ω²Mv| / ((|K| + |ω²||M|) |v|)
double backward_error(const Structure& structure, const Structure::Mode& mode) {
  const auto left = petsc::copy_of(mode.vector);
  petsc::check(MatMult(structure.mass(), mode.vector, left));
  petsc::check(VecScale(left, -mode.square));
  petsc::check(MatMultAdd(structure.stiffness(), mode.vector, left, left));
  std::array<double, 4> norms{};
  petsc::check(VecNorm(left, NORM_2, &norms[0]));
  petsc::check(VecNorm(mode.vector, NORM_2, &norms[1]));
  petsc::check(MatNorm(structure.stiffness(), NORM_INFINITY, &norms[2]));
  petsc::check(MatNorm(structure.mass(), NORM_INFINITY, &norms[3]));
  return norms[0] / (norms[1] * (norms[2] + std::abs(mode.square) * norms[3]));
}

Disturbance disturbance_of(const System& system, const Structure& structure, const Structure::Mode& mode) {
  const double rate = std::sqrt(-mode.square);
  const Field u = structure.shape_of(mode.vector);
  Fields shape = rest_fields(system);
  for (Field& field : shape) {
    const double factor = system.unknowns().scales[0] * (field.name == "velocity" ? rate : 1);
    field.fill = 0;
    for (std::size_t entry = 0; entry < field.values.size(); ++entry)
      field.values[entry] = field.centering == Centering::node ? factor * u.values[entry] : 0;
  }
  return {rate, std::move(shape), backward_error(structure, mode)};
}

/// Collective; for finite kinematics. Sets the buckling factor, and lists the motions in which the elastic
/// structure buckles. The equations without inertia cannot show those, since their rates are infinite there.
void add_buckling(const System& system, double time, Vec state, int count, Stability& stability) {
  const Structure structure(system, time, state);
  stability.lacks_buckling = !structure.is_conservative();
  if (structure.size() < 2 || stability.lacks_buckling) return;
  petsc::OwnedVec first;
  petsc::check(MatCreateVecs(structure.mass(), first.out(), nullptr));
  const double nearness = nearness_to_buckling(structure, first);
  if (nearness > 0) stability.buckling_factor = 1 / nearness;
  if (nearness <= 1) return;

  // Far past buckling, shorter waves grow faster than the first mode, so lower the target past every ω².
  std::vector<Structure::Mode> modes;
  double lowest = energy_in(structure.stiffness(), first) / energy_in(structure.mass(), first);
  for (double target = 0; lowest < target; lowest = modes.front().square)
    modes = structure.modes_near(target = 2 * lowest, count);
  auto& list = stability.disturbances;
  const auto found = static_cast<std::ptrdiff_t>(list.size());
  for (const auto& mode : modes) {
    if (mode.square >= 0) break;
    const double rate = std::sqrt(-mode.square);
    // With inertia the search of the whole system may have found it too.
    const bool is_listed = system.problem().inertia &&
                           std::any_of(list.begin(), list.begin() + found, [&](const Disturbance& known) {
                             return std::abs(known.eigenvalue - rate) < 0.05 * rate;
                           });
    if (!is_listed) list.push_back(disturbance_of(system, structure, mode));
  }
  std::ranges::stable_sort(list, std::greater{},
                           [](const Disturbance& one) { return one.eigenvalue.real(); });
  list.resize(std::min<std::size_t>(list.size(), count));
}

}  // namespace

Stability analyse_stability(const System& system, double time, Vec state, int count) {
  Stability stability;
  try {
    stability = rightmost_disturbances(system, time, state, count);
  } catch (const SolverError&) {
    if (!system.problem().inertia) throw;
    stability = without_inertia(system, time, state, count);
  }
  if (system.problem().kinematics == Kinematics::finite) add_buckling(system, time, state, count, stability);
  return stability;
}

}  // namespace smaphase
