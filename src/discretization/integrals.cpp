#include "smaphase/discretization/integrals.hpp"

#include <limits>

#include "smaphase/discretization/cell_reader.hpp"
#include "smaphase/discretization/detail/lookahead.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

enum Remembered {
  omitted_weight,
  omitted_potential,
  modulus,
  variation_energy,
  earlier_modulus,
  earlier_variation,
  remembered_count
};

constexpr double infinity = std::numeric_limits<double>::infinity();

/// The largest value in the cells that count.
class Largest {
 public:
  SMAPHASE_INLINE void include(Pack weight, Pack value) {
    largest_ = where(weight > 0.0, where(value > largest_, value, largest_), largest_);
  }
  double value() const { return largest_of(largest_); }

 private:
  Pack largest_ = constant<Pack>(-infinity);
};

template <int Dim>
SMAPHASE_INLINE CellState<Pack, Dim> combined(const StepValues& weights,
                                              const std::array<CellState<Pack, Dim>, 3>& states) {
  const auto mix = [&](auto member) {
    return weights[0] * states[0].*member + weights[1] * states[1].*member + weights[2] * states[2].*member;
  };
  using State = CellState<Pack, Dim>;
  return {mix(&State::strain), mix(&State::phi), mix(&State::theta), mix(&State::internal)};
}

SMAPHASE_INLINE Pack weighted(const StepValues& weights, const std::array<Pack, 3>& values) {
  return weights[0] * values[0] + weights[1] * values[1] + weights[2] * values[2];
}

}  // namespace

Integrals::Integrals(const System& system)
    : system_(system),
      state_(system.lattice(), system.unknowns().count),
      previous_(system.lattice(), system.unknowns().count),
      remembered_(system.lattice(), remembered_count),
      owned_(owned_solid(system.geometry())),
      reactions_(system) {}

template <int Dim, template <class, int> class Strain>
[[gnu::flatten]] void Integrals::add_cells(double time, const StepCurve& curve, const Planes& earlier,
                                           StateIntegrals& state, StepIntegrals& step) {
  const detail::ReaderFor<Dim, Strain> reader(system_);
  const double duration = curve.duration();
  const Thermal& thermal = system_.problem().thermal;
  const double ambient = thermal.ambient(time) - thermal.initial;
  Pack phi{}, warming{}, stored{}, loss{}, dissipation{}, omitted{}, subcell{}, absorbed{};
  Largest stress_square, hottest, coldest, tightest;

  const auto add_step = [&](std::ptrdiff_t at, Pack ours, const detail::FullInput<Pack, Dim>& now) {
    const auto past = [&](const Planes& planes) {
      auto cell = reader.change(Strain<Pack, Dim>(reader.cells.element(at), reader.modes(planes, at)).strain,
                                planes, at);
      cell.theta += thermal.initial;
      return cell;
    };
    const std::array states{past(earlier), past(previous_), now.state};
    for (const double share : detail::gauss_points) {
      const StepValues values = curve.value_weights(share);
      const StepValues rates = curve.rate_weights(share);
      detail::FullInput<Pack, Dim> within;
      static_cast<CellInput<Pack, Dim>&>(within) = {combined(values, states), combined(rates, states),
                                                    now.gradient_force, now.theta_reference};
      for (int c = 0; c < reader.own_count; ++c) {
        const std::array own{reader.own(earlier, c, at), reader.own(previous_, c, at), now.own[c]};
        within.own[c] = weighted(values, own);
        within.own_rate[c] = weighted(rates, own);
      }
      std::copy_n(now.fixed.begin(), system_.fixed().count(), within.fixed.begin());
      CellEnergy<Pack> energy;
      reader.law.measure_full_energy(within, energy);
      dissipation += 0.5 * ours * energy.dissipation;
      if (!thermal.isothermal) continue;
      detail::FullResponse<Pack, Dim> response;
      reader.law.respond_in_full(within, 0, response);
      absorbed += 0.5 * ours * response.heat;
    }
  };

  detail::Lookahead ahead = detail::lookahead_for(system_, state_);
  ahead.cells(remembered_)
      .cells(owned_)
      .links(system_.geometry())
      .cells(reader.weight)
      .cells(system_.walls().conductance());
  ahead.neighbours(system_.workspace().partial(), 0, Dim);
  detail::Lookahead past_ahead(system_.lattice());
  for (const Planes* planes : {&earlier, &std::as_const(previous_)})
    past_ahead.neighbours(*planes, 0, Dim)
        .cells(*planes, system_.unknowns().phi, system_.unknowns().potential);
  const auto in_cells = [&](std::ptrdiff_t at) {
    ahead(at);
    const Pack ours = load(owned_[0] + at);
    decltype(auto) element = reader.cells.element(at);
    Strain<Pack, Dim> cell(element, reader.modes(state_, at));
    auto input = reader.template input_at<Strain>(cell.strain, state_, nullptr, at);
    detail::FullResponse<Pack, Dim> response;
    CellEnergy<Pack> energy;
    reader.law.respond_in_full(input, 0, response);
    reader.law.measure_full_energy(input, energy);
    const Pack softened = detail::hourglass_modulus(cell, response);
    const Pack variation = element.variation_energy(cell.hourglass);
    const Pack excess = input.state.theta - thermal.initial;
    phi += ours * input.state.phi;
    warming += ours * excess;
    stored += ours * (energy.stored + softened * variation +
                      0.5 * system_.material().kappa *
                          reader.cells.per_volume(
                              at, reader.laplacian.gradient_square(state_[system_.unknowns().phi], at)));
    loss += ours * system_.walls().loss(at, excess, ambient);
    stress_square.include(ours, contract(response.stress, response.stress));
    hottest.include(ours, input.state.theta);
    coldest.include(ours, -input.state.theta);
    tightest.include(ours, -energy.margin);

    const auto before = [&](Remembered what) { return load(remembered_[what] + at); };
    if (duration > 0) {
      past_ahead(at);
      add_step(at, ours, input);
      omitted += 0.5 * ours * (energy.omitted_weight + before(omitted_weight)) *
                 (energy.omitted_potential - before(omitted_potential));
      const std::array moduli{before(earlier_modulus), before(modulus), softened};
      const std::array variations{before(earlier_variation), before(variation_energy), variation};
      for (const double share : detail::gauss_points)
        subcell -= 0.5 * duration * ours * weighted(curve.value_weights(share), variations) *
                   weighted(curve.rate_weights(share), moduli);
    }
    store(remembered_[omitted_weight] + at, energy.omitted_weight);
    store(remembered_[omitted_potential] + at, energy.omitted_potential);
    store(remembered_[earlier_modulus] + at, before(modulus));
    store(remembered_[earlier_variation] + at, before(variation_energy));
    store(remembered_[modulus] + at, softened);
    store(remembered_[variation_energy] + at, variation);
    return cell.forces(load(reader.weight + at) * response.stress,
                       Element<Dim>::scaled(softened, cell.hourglass));
  };
  Planes& forces = system_.workspace().partial();
  reader.cells.sweep(forces, in_cells,
                     [&](std::ptrdiff_t at, int axis, Pack force) { store(forces[axis] + at, force); });

  const double volume = system_.problem().box.cell_volume();
  state.phi = volume / system_.solid_volume() * sum_of(phi);
  state.warming = volume / system_.solid_volume() * sum_of(warming);
  state.stored = volume * sum_of(stored);
  state.loss_rate = volume * sum_of(loss);
  state.stress_max = std::sqrt(std::max(stress_square.value(), 0.0));
  state.theta_max = hottest.value();
  state.theta_min = -coldest.value();
  state.least_margin = -tightest.value();
  step = {.dissipation = volume * duration * sum_of(dissipation),
          .omitted_heat = volume * sum_of(omitted),
          .subcell_work = volume * sum_of(subcell),
          .heat_absorbed = volume * duration * sum_of(absorbed)};
}

void Integrals::add_nodes(StateIntegrals& state) const {
  const Problem& problem = system_.problem();
  const Lattice& lattice = system_.lattice();
  const EndFace& end = system_.end_face();
  const int dimension = lattice.dimension();
  const double volume = problem.box.cell_volume();
  const double length = problem.box.size[0];

  for (const auto& node : end.nodes()) {
    const auto at = lattice.offset(node.index);
    state.strain += node.area * state_[0][at] / (end.area() * length);
    for (int axis = 1; axis < 3 && dimension == 3; ++axis)
      state.twist += end.unit_force(true, node)[axis] * state_[axis][at];
  }
  if (!problem.inertia && problem.loading.body_force == Vector3{}) return;
  lattice.for_each_node([&](const Index& node) {
    const auto at = lattice.offset(node);
    const double mass = system_.material().rho * volume * system_.geometry().share[0][at];
    // A support, not the load, accelerates the nodes that it moves.
    const int plate = system_.boundary().plate_at(node);
    const Vector3 driven = plate >= 0 ? reactions_.prescribed_velocity(plate, node) : Vector3{};
    for (int axis = 0; axis < dimension; ++axis) {
      state.body_force_work += mass * problem.loading.body_force[axis] * state_[axis][at];
      if (problem.inertia)
        state.kinetic += 0.5 * mass * system_.free()[axis][at] *
                         std::pow(state_[system_.unknowns().velocity + axis][at] - driven[axis], 2);
    }
  });
}

void Integrals::describe_end(StateIntegrals& state) const {
  const detail::Boundary& boundary = system_.boundary();
  const Box& box = boundary.box();
  for (int patch = 0; patch < static_cast<int>(boundary.patches().size()); ++patch) {
    if (boundary.patches()[patch].low[0] < box.line(0, box.cells[0] - 1) + box.width(0, box.cells[0] - 1) / 2)
      continue;
    const detail::RegionState& region = reactions_.regions()[patch];
    state.axial_force += region.force[0];
    state.torque += region.moment[0];
    if (boundary.plate_on(patch) != nullptr) state.twist = region.rotation[0];
  }
}

std::pair<StateIntegrals, StepIntegrals> Integrals::measure(double time, const StepCurve& curve, Vec vector) {
  Planes& earlier = system_.workspace().state();
  system_.gather(vector, earlier);
  std::swap(state_, previous_);
  std::swap(state_, earlier);
  StateIntegrals state;
  StepIntegrals step;
  system_.walls().move_to(time, state_[system_.unknowns().theta]);
  system_.follow_the_resistivity(state_);
  detail::with_kinematics(system_.problem(), [&]<int Dim, template <class, int> class Strain>() {
    add_cells<Dim, Strain>(time, curve, earlier, state, step);
  });
  step.boundary_work = reactions_.measure(time, curve, state_, system_.workspace().partial());
  add_nodes(state);

  petsc::reduce_each(system_.comm(),
                     {&state.phi, &state.warming, &state.strain, &state.twist, &state.body_force_work,
                      &state.kinetic, &state.stored, &state.loss_rate, &step.dissipation, &step.omitted_heat,
                      &step.subcell_work, &step.heat_absorbed});

  std::array extremes{state.stress_max, state.theta_max, -state.theta_min, -state.least_margin};
  petsc::reduce(system_.comm(), extremes, MPI_MAX);
  state.stress_max = extremes[0];
  state.theta_max = extremes[1];
  state.theta_min = -extremes[2];
  state.least_margin = -extremes[3];
  describe_end(state);
  return {state, step};
}

}  // namespace smaphase
