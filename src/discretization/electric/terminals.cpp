#include "smaphase/discretization/electric/terminals.hpp"

#include <cmath>

#include "smaphase/core/errors.hpp"
#include "smaphase/core/statistics.hpp"
#include "smaphase/core/tensor.hpp"
#include "smaphase/discretization/kernels/assembly.hpp"
#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/collective.hpp"
#include "smaphase/petsc/queries.hpp"
#include "smaphase/petsc/versions.hpp"

namespace smaphase {
namespace {

// An uneven change of the resistivity by more than these ratios calls for new unit potentials, which keeps
// the conductances within 4e-6, and for a new preconditioner, which NiTi never needs.
constexpr double spread_for_units = 1.004;
constexpr double spread_for_matrix = 1.35;

constexpr std::array unscaled{1.0};

void use_algebraic_multigrid(KSP ksp, PC pc) {
  petsc::check(PCSetType(pc, PCGAMG));
  petsc::check(PCSetUseAmat(pc, PETSC_FALSE));
  // The threshold lets it coarsen long cells across their length first.
  std::array threshold{0.02};
  petsc::check(PCGAMGSetThreshold(pc, threshold.data(), 1));
  petsc::check(PCGAMGSetCoarseEqLim(pc, 500));
  petsc::check(KSPSetUp(ksp));
  PetscInt levels = 0;
  petsc::check(PCMGGetLevels(pc, &levels));
  for (PetscInt level = 1; level < levels; ++level) {
    KSP smoother = nullptr;
    petsc::check(PCMGGetSmoother(pc, level, &smoother));
    petsc::check(KSPSetType(smoother, KSPRICHARDSON));
    petsc::check(KSPSetTolerances(smoother, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, 1));
    petsc::check(PCSetType(petsc::pc_of(smoother), PCSOR));
  }
}

}  // namespace

Terminals::Terminals(const Circuit& circuit)
    : circuit_(circuit),
      lattice_(circuit.geometry().lattice),
      count_(circuit.electrodes().size()),
      resistivity_(lattice_, 1),
      scratch_(lattice_, 2),
      unit_planes_(lattice_, static_cast<int>(count_)),
      current_dyads_(lattice_, tensor_size(lattice_.dimension())) {
  std::fill_n(resistivity_[0], lattice_.stored_count(), circuit.plain_resistivity());
  assemble();
  const auto size = static_cast<PetscInt>(lattice_.owned_count());
  product_ = petsc::shell_matrix(lattice_.comm(), size, size, [this](Vec x, Vec y) { multiply(x, y); });
  petsc::check(KSPCreate(lattice_.comm(), ksp_.out()));
  petsc::check(KSPSetOptionsPrefix(ksp_, "circuit_"));
  petsc::check(KSPSetOperators(ksp_, product_, matrix_));
  petsc::check(KSPSetType(ksp_, KSPCG));
  petsc::check(KSPSetNormType(ksp_, KSP_NORM_NATURAL));
  petsc::check(KSPSetInitialGuessNonzero(ksp_, PETSC_TRUE));
  choose_preconditioner();
  units_.resize(count_);
  for (auto& unit : units_) petsc::check(MatCreateVecs(matrix_, unit.out(), nullptr));
  find_unit_potentials();
  find_responses();
  find_current_dyads();
}

void Terminals::assemble() {
  const double* resistivity = resistivity_[0];
  const auto fill = [&](Mat matrix) {
    const auto add = [&](int row, int column, double conductance) {
      if (circuit_.is_live(row))
        petsc::check(MatSetValue(matrix, circuit_.number(row), circuit_.number(column),
                                 conductance / circuit_.typical_conductance(), ADD_VALUES));
    };
    for (const Circuit::Link& link : circuit_.links()) {
      const double conductance = link.factor / link.resistivity(resistivity[link.from], resistivity[link.to]);
      for (const auto& [one, other] : {std::pair(link.from, link.to), std::pair(link.to, link.from)}) {
        add(one, one, conductance);
        add(one, other, -conductance);
      }
    }
    for (const Circuit::Contact& contact : circuit_.contacts())
      add(contact.at, contact.at, contact.factor / resistivity[contact.at]);
    lattice_.for_each_node([&](const Index& node) {
      if (const auto at = lattice_.offset(node); !circuit_.is_live(at))
        petsc::check(MatSetValue(matrix, circuit_.number(at), circuit_.number(at), 1, ADD_VALUES));
    });
  };
  if (matrix_ == nullptr) matrix_ = with_pattern_of(lattice_, 1, fill);
  petsc::check(MatZeroEntries(matrix_));
  fill(matrix_);
  petsc::finish_assembly(matrix_);
  petsc::check(MatSetOption(matrix_, MAT_SPD, PETSC_TRUE));
  assembled_at_ = resistivity_;
}

/// Chooses LU or algebraic multigrid. Geometric coarsening would short-circuit the legs of a U.
void Terminals::choose_preconditioner() {
  constexpr int most_repeating_ranks = 4;
  constexpr double thickest_to_factorise = 10;  // cells, in 3D
  constexpr double most_cells_to_factorise = 1e6;
  double cells = 0;
  double links = 0;
  for (std::ptrdiff_t at = 0; at < lattice_.stored_count(); ++at) cells += circuit_.is_live(at) ? 1 : 0;
  for (const Circuit::Link& link : circuit_.links()) links += circuit_.is_live(link.from) ? 1 : 0;
  petsc::reduce_each(lattice_.comm(), {&cells, &links});
  // Each row of cells has one link fewer, so the shortfall measures the surface.
  const bool is_thin = lattice_.dimension() == 2 || 3 * cells <= thickest_to_factorise * (3 * cells - links);
  const int ranks = petsc::size_of(lattice_.comm());
  PC pc = petsc::pc_of(ksp_);
  if (!is_thin || ranks > most_repeating_ranks || cells > most_cells_to_factorise)
    return use_algebraic_multigrid(ksp_, pc);
  if (ranks > 1) {
    KSP whole = nullptr;
    petsc::check(PCSetType(pc, PCREDUNDANT));
    petsc::check(PCRedundantGetKSP(pc, &whole));
    pc = petsc::pc_of(whole);
  }
  petsc::check(PCSetType(pc, PCLU));
  petsc::check(PCFactorSetMatOrderingType(pc, petsc::minimum_degree));
}

void Terminals::multiply(Vec potential, Vec rows) {
  split_into_planes(lattice_, petsc::ReadView(potential).data(), unscaled, scratch_);
  circuit_.geometry().halo.update(scratch_, 1);
  const double* values = scratch_[0];
  const double* resistivity = resistivity_[0];
  double* sums = scratch_[1];
  const double scale = 1 / circuit_.typical_conductance();
  for (std::ptrdiff_t at = 0; at < lattice_.stored_count(); ++at)
    sums[at] = circuit_.is_live(at) ? 0 : values[at];
  for (const Circuit::Link& link : circuit_.links()) {
    const double current = scale * link.factor * (values[link.from] - values[link.to]) /
                           link.resistivity(resistivity[link.from], resistivity[link.to]);
    sums[link.from] += current;
    sums[link.to] -= current;
  }
  for (const Circuit::Contact& contact : circuit_.contacts())
    sums[contact.at] += scale * contact.factor * values[contact.at] / resistivity[contact.at];
  interlace(lattice_, scratch_, 1, 1, petsc::WriteView(rows).data());
}

std::pair<double, double> Terminals::change_since(const Planes& earlier) const {
  Pack least = constant<Pack>(HUGE_VAL);
  Pack most{};
  for_each_pack(lattice_, [&](std::ptrdiff_t at) {
    const auto counts = load(circuit_.per_volume() + at) > 0.0;
    const Pack ratio = load(resistivity_[0] + at) / load(earlier[0] + at);
    least = where(counts, where(ratio < least, ratio, least), least);
    most = where(counts, where(ratio > most, ratio, most), most);
  });
  std::array extremes{largest_of(-least), largest_of(most)};
  petsc::reduce(lattice_.comm(), extremes, MPI_MAX);
  return {-extremes[0], extremes[1]};
}

void Terminals::follow(Planes resistivity) {
  resistivity_ = std::move(resistivity);
  const auto [least, most] = change_since(assembled_at_);
  drift_ = std::sqrt(least * most);
  if (most > spread_for_matrix * least) {
    assemble();
    drift_ = 1;
  }
  if (const auto change = change_since(solved_at_); change.second > spread_for_units * change.first)
    find_unit_potentials();
  find_responses();
}

/// The unit potentials add up to 1, so the last needs no solve.
void Terminals::find_unit_potentials() {
  const auto vector_from = [&](const std::function<void(double*)>& fill, Vec vector) {
    scratch_.clear();
    fill(scratch_[0]);
    interlace(lattice_, scratch_, 0, 1, petsc::WriteView(vector).data());
  };
  vector_from(
      [&](double* ones) {
        for (std::ptrdiff_t at = 0; at < lattice_.stored_count(); ++at)
          ones[at] = circuit_.is_live(at) ? 1 : 0;
      },
      units_.back());
  const auto source = petsc::copy_of(units_.back());
  const double per_siemens = 1 / (circuit_.typical_conductance() * lattice_.box().cell_volume());
  for (std::size_t electrode = 0; electrode + 1 < count_; ++electrode) {
    vector_from(
        [&](double* currents) {
          for (const Circuit::Contact& contact : circuit_.contacts())
            if (contact.electrode == static_cast<int>(electrode))
              currents[contact.at] =
                  contact.factor / (resistivity_[0][contact.at] * circuit_.typical_conductance());
        },
        source);
    // The natural norm is the root of the error in the conductance.
    const double known = conductances_.empty() ? 0 : conductances_[electrode * (count_ + 1)];
    petsc::check(KSPSetTolerances(ksp_, 1e-10, 3e-4 * std::sqrt(known * per_siemens), PETSC_DEFAULT, 1000));
    petsc::check(KSPSolve(ksp_, source, units_[electrode]));
    if (const auto reason = petsc::reason_of(ksp_); reason < 0)
      throw SolverError(std::string("the circuit's resistance could not be found (") +
                        KSPConvergedReasons[reason] + "); check -sma_resistivity_a and -sma_resistivity_m");
    petsc::check(VecAXPY(units_.back(), -1, units_[electrode]));
  }
  for (int electrode = 0; electrode < unit_planes_.count(); ++electrode)
    split_into_planes(lattice_, petsc::ReadView(units_[electrode]).data(), unscaled, unit_planes_, electrode);
  circuit_.geometry().halo.update(unit_planes_);
  solved_at_ = resistivity_;
}

void Terminals::find_responses() {
  const double* resistivity = resistivity_[0];
  conductances_.assign(count_ * count_, 0);
  const std::size_t last = count_ - 1;
  for (std::size_t row = 0; row < last; ++row)
    for (std::size_t column = 0; column <= row; ++column) {
      const double* one = unit_planes_[static_cast<int>(row)];
      const double* other = unit_planes_[static_cast<int>(column)];
      double sum = 0;
      for (const Circuit::Link& link : circuit_.links())
        if (circuit_.is_live(link.from))
          sum += link.factor * (one[link.from] - one[link.to]) * (other[link.from] - other[link.to]) /
                 link.resistivity(resistivity[link.from], resistivity[link.to]);
      for (const auto& [at, electrode, factor, normal] : circuit_.contacts())
        sum += factor * (one[at] - (std::cmp_equal(electrode, row) ? 1 : 0)) *
               (other[at] - (std::cmp_equal(electrode, column) ? 1 : 0)) / resistivity[at];
      conductances_[row * count_ + column] = conductances_[column * count_ + row] =
          sum * lattice_.box().cell_volume();
    }
  petsc::reduce(lattice_.comm(), conductances_);
  // One voltage on all electrodes drives no current.
  for (std::size_t row = 0; row < count_; ++row)
    for (std::size_t column = 0; column < last; ++column) {
      conductances_[row * count_ + last] -= conductances_[row * count_ + column];
      if (row < last) conductances_[last * count_ + column] -= conductances_[row * count_ + column];
    }

  responses_ = conductances_;
  for (std::size_t pivot = 0; pivot < count_; ++pivot) {
    if (!circuit_.floats(pivot)) continue;
    const double inverse = 1 / responses_[pivot * (count_ + 1)];
    std::vector<double> solved(count_);
    for (std::size_t column = 0; column < count_; ++column)
      solved[column] = column == pivot ? inverse : -inverse * responses_[pivot * count_ + column];
    for (std::size_t row = 0; row < count_; ++row) {
      const double factor = std::exchange(responses_[row * count_ + pivot], 0);
      for (std::size_t column = 0; column < count_; ++column)
        responses_[row * count_ + column] += factor * solved[column];
    }
    std::ranges::copy(solved, &responses_[pivot * count_]);
  }
}

/// The field in each owned cell, by axis: the mean over its links, or from its contacts if it has none.
Planes Terminals::electric_field(const std::vector<double>& voltages) const {
  const auto potential = [&](int at) {
    double sum = 0;
    for (int electrode = 0; electrode < unit_planes_.count(); ++electrode)
      sum += voltages[electrode] * unit_planes_[electrode][at];
    return sum;
  };
  Planes field(lattice_, lattice_.dimension());
  Planes weights = field;
  const auto add = [&](int at, int axis, double weight, double value) {
    weights[axis][at] += weight;
    field[axis][at] += weight / weights[axis][at] * (value - field[axis][at]);
  };
  for (const Circuit::Link& link : circuit_.links())
    for (const int at : {link.from, link.to})
      if (link.factor > 0)
        add(at, link.axis, link.factor, (potential(link.from) - potential(link.to)) / link.length);
  for (const auto& [at, electrode, factor, normal_over_depth] : circuit_.contacts())
    for (int axis = 0; axis < lattice_.dimension(); ++axis)
      if (weights[axis][at] == 0 && normal_over_depth[axis] != 0)
        add(at, axis, factor, (potential(at) - voltages[electrode]) * normal_over_depth[axis]);
  return field;
}

void Terminals::find_current_dyads() {
  const int dimension = lattice_.dimension();
  const auto& electrodes = circuit_.electrodes();
  for (std::size_t source = 0; source < count_; ++source) {
    double peak = largest_size_of(electrodes[source].history.values());
    if (peak == 0 && source == driving_electrode(electrodes)) peak = 1;
    std::vector<double> voltages(count_);
    for (std::size_t row = 0; row < count_; ++row)
      voltages[row] = peak * (circuit_.floats(row) ? responses_[row * count_ + source]
                              : row == source      ? 1
                                                   : 0);
    const Planes field = electric_field(voltages);
    for (int c = 0; c < current_dyads_.count(); ++c)
      for (std::ptrdiff_t at = 0; at < lattice_.stored_count(); ++at)
        current_dyads_[c][at] +=
            field[tensor_axes(dimension, c).first][at] * field[tensor_axes(dimension, c).second][at];
  }
  for (std::ptrdiff_t at = 0; at < lattice_.stored_count(); ++at) {
    double square = 0;
    for (int axis = 0; axis < dimension; ++axis) square += current_dyads_[axis][at];
    for (int c = 0; c < current_dyads_.count(); ++c)
      current_dyads_[c][at] = square > 0 ? current_dyads_[c][at] / square : c == 0 ? 1 : 0;
  }
}

std::vector<Terminals::Reading> Terminals::readings(double time) const {
  std::vector<Reading> readings;
  for (std::size_t row = 0; row < count_; ++row) {
    double open = 0;
    for (std::size_t column = 0; column < count_; ++column)
      open += responses_[row * count_ + column] * circuit_.electrodes()[column].history(time);
    const double given = circuit_.electrodes()[row].history(time);
    readings.push_back(circuit_.floats(row) ? Reading{open, given} : Reading{given, open});
  }
  return readings;
}

double Terminals::resistance() const {
  const std::size_t driver = driving_electrode(circuit_.electrodes());
  const double response = responses_[driver * (count_ + 1)];
  if (circuit_.floats(driver)) return response;
  // If all other electrodes of its piece float, no current flows: use the conductance with those grounded.
  const double shorted = conductances_[driver * (count_ + 1)];
  return 1 / (response > 1e-9 * shorted ? response : shorted);
}

double Terminals::typical_voltage() const {
  double largest = 0;
  for (const Condition& electrode : circuit_.electrodes()) {
    const auto& values = electrode.history.values();
    const auto peak = std::ranges::max_element(values, {}, [](double value) { return std::abs(value); });
    for (const Reading& reading : readings(electrode.history.times()[peak - values.begin()]))
      largest = std::max(largest, std::abs(reading.voltage));
  }
  return largest > 0 ? largest : 1;
}

void Terminals::set_potential(double time, Vec state, int component, double scale) const {
  const auto potential = petsc::copy_of(units_[0]);
  petsc::check(VecSet(potential, 0));
  for (std::size_t electrode = 0; const Reading& reading : readings(time))
    petsc::check(VecAXPY(potential, reading.voltage / scale, units_[electrode++]));
  petsc::check(VecStrideScatter(potential, component, state, INSERT_VALUES));
}

/// The matrix grounds all electrodes; the Woodbury formula corrects for the floating ones.
void Terminals::solve(Vec residual, Vec correction) const {
  petsc::check(PCApply(petsc::pc_of(ksp_), residual, correction));
  petsc::check(VecScale(correction, drift_));
  const double siemens = circuit_.typical_conductance() * lattice_.box().cell_volume();
  for (std::size_t column = 0; column < count_; ++column) {
    if (!circuit_.floats(column)) continue;
    double current = 0;
    petsc::check(VecDot(residual, units_[column], &current));
    for (std::size_t row = 0; row < count_; ++row)
      if (circuit_.floats(row))
        petsc::check(VecAXPY(correction, responses_[row * count_ + column] * siemens * current, units_[row]));
  }
}

}  // namespace smaphase
