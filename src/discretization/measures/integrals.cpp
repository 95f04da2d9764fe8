#include "smaphase/discretization/measures/integrals.hpp"

#include <limits>

#include "smaphase/discretization/grid/prefetcher.hpp"
#include "smaphase/discretization/kernels/cell_reader.hpp"
#include "smaphase/discretization/mechanics/support_term.hpp"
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
      terms_(system) {}

template <int Dim, template <class, int> class Strain>
[[gnu::flatten]] void Integrals::add_cells(const StepCurve& curve, const Planes& earlier,
                                           StateIntegrals& state, StepIntegrals& step) {
  const ReaderFor<Dim, Strain> reader(system_);
  const double duration = curve.duration();
  const Thermal& thermal = system_.problem().thermal;

  Pack phi{}, warming{}, stored{}, dissipation{}, omitted{}, subcell{}, absorbed{};
  Largest stress_square, hottest, coldest, tightest;

  const auto add_step = [&](std::ptrdiff_t at, Pack ours, const CellInput<Pack, Dim>& now) {
    const auto past = [&](const Planes& planes) {
      auto cell = reader.change(Strain<Pack, Dim>(reader.cells.element(at), reader.modes(planes, at)).strain,
                                planes, at);
      cell.theta += thermal.initial;
      return cell;
    };
    const std::array states{past(earlier), past(previous_), now.state};
    for (const double share : gauss_points) {
      const StepValues values = curve.value_weights(share);
      const StepValues rates = curve.rate_weights(share);
      CellInput<Pack, Dim> within;
      within.state = combined(values, states);
      within.rate = combined(rates, states);
      within.gradient_force = now.gradient_force;
      within.theta_reference = now.theta_reference;

      for (int c = 0; c < reader.own_count; ++c) {
        const std::array own{reader.own(earlier, c, at), reader.own(previous_, c, at), now.own[c]};
        within.own[c] = weighted(values, own);
        within.own_rate[c] = weighted(rates, own);
      }
      std::copy_n(now.fixed.begin(), system_.fixed().count(), within.fixed.begin());
      CellEnergy<Pack> energy;
      reader.law.measure_energy(within, energy);
      dissipation += 0.5 * ours * energy.dissipation;
      if (!thermal.isothermal) continue;
      CellResponse<Pack, Dim> response;
      reader.law.respond(within, response);
      absorbed += 0.5 * ours * response.heat;
    }
  };

  Prefetcher ahead = prefetcher_for(system_, state_);
  ahead.cells(remembered_).cells(owned_).links(system_.geometry()).cells(reader.weight);
  ahead.neighbours(system_.workspace().partial(), 0, Dim);
  Prefetcher past_ahead(system_.lattice());
  for (const Planes* planes : {&earlier, &std::as_const(previous_)})
    past_ahead.neighbours(*planes, 0, Dim)
        .cells(*planes, system_.unknowns().cell_begin, system_.unknowns().cell_end);
  const auto in_cells = [&](std::ptrdiff_t at) {
    ahead(at);
    const Pack ours = load(owned_[0] + at);
    decltype(auto) element = reader.cells.element(at);
    Strain<Pack, Dim> cell(element, reader.modes(state_, at));
    auto input = reader.template input_at<Strain>(cell.strain, state_, nullptr, at);
    CellResponse<Pack, Dim> response;
    CellEnergy<Pack> energy;
    reader.law.respond(input, response);
    reader.law.measure_energy(input, energy);
    const Pack softened = hourglass_modulus(cell, response);
    const Pack variation = element.variation_energy(cell.hourglass);
    const Pack excess = input.state.theta - thermal.initial;
    phi += ours * input.state.phi;
    warming += ours * excess;
    Pack gradient_energy{};
    for (const PlacedField& field : system_.unknowns().diffusing)
      if (field.gradient_energy != 0)
        gradient_energy +=
            0.5 * field.gradient_energy *
            reader.cells.per_volume(at, reader.laplacian.gradient_square(state_[field.first], at));
    stored += ours * (energy.stored + softened * variation + gradient_energy);

    const Pack counts = load(counted_cells(system_.geometry(), owned_) + at);
    stress_square.include(counts, contract(response.stress, response.stress));
    hottest.include(counts, input.state.theta);
    coldest.include(counts, -input.state.theta);
    tightest.include(ours, -energy.margin);

    const auto before = [&](Remembered what) { return load(remembered_[what] + at); };
    if (duration > 0) {
      past_ahead(at);
      add_step(at, ours, input);
      omitted += 0.5 * ours * (energy.omitted_weight + before(omitted_weight)) *
                 (energy.omitted_potential - before(omitted_potential));
      const std::array moduli{before(earlier_modulus), before(modulus), softened};
      const std::array variations{before(earlier_variation), before(variation_energy), variation};
      for (const double share : gauss_points)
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
      state.twist += end.force_of_unit_torque(node)[axis] * state_[axis][at];
  }
  if (!problem.inertia) return;
  lattice.for_each_node([&](const Index& node) {
    const auto at = lattice.offset(node);
    const double mass = system_.material().rho * volume * system_.geometry().share[0][at];
    // A support, not the load, accelerates the nodes that it moves.
    const int plate = system_.supports().plate_at(node);
    const Vector3 driven =
        plate >= 0 ? terms_.supports().reactions().prescribed_velocity(plate, node) : Vector3{};
    for (int axis = 0; axis < dimension; ++axis)
      state.kinetic += 0.5 * mass * system_.free()[axis][at] *
                       std::pow(state_[system_.unknowns().velocity + axis][at] - driven[axis], 2);
  });
}

void Integrals::describe_end(StateIntegrals& state) const {
  const Supports& supports = system_.supports();
  const Box& box = supports.box();
  for (int patch = 0; patch < static_cast<int>(supports.patches().size()); ++patch) {
    if (supports.patches()[patch].low[0] < box.line(0, box.cells[0] - 1) + box.width(0, box.cells[0] - 1) / 2)
      continue;
    const RegionState& region = terms_.supports().reactions().regions()[patch];
    state.axial_force += region.force[0];
    state.torque += region.moment[0];
    if (supports.plate_on(patch) != nullptr) state.twist = region.rotation[0];
  }
}

std::pair<StateIntegrals, StepIntegrals> Integrals::measure(double time, const StepCurve& curve, Vec vector,
                                                            bool is_jump) {
  Planes& earlier = system_.workspace().state();
  system_.gather(vector, earlier);
  std::swap(state_, previous_);
  std::swap(state_, earlier);
  StateIntegrals state;
  StepIntegrals step;
  for (const auto& term : terms_) term->prepare({time}, state_);

  with_kinematics(system_.problem(), [&]<int Dim, template <class, int> class Strain>() {
    add_cells<Dim, Strain>(curve, earlier, state, step);
  });
  for (const auto& term : terms_) {
    const Supply part =
        term->measure(time, is_jump ? StepCurve{0, 0} : curve, state_, system_.workspace().partial());
    step.supply = {step.supply.work + part.work, step.supply.heat_supplied + part.heat_supplied,
                   step.supply.heat_lost + part.heat_lost};
  }

  add_nodes(state);

  petsc::reduce_each(system_.comm(),
                     {&state.phi, &state.warming, &state.strain, &state.twist, &step.supply.work,
                      &step.supply.heat_supplied, &state.kinetic, &state.stored, &step.supply.heat_lost,
                      &step.dissipation, &step.omitted_heat, &step.subcell_work, &step.heat_absorbed});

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
