#include "smaphase/discretization/equations.hpp"

#include "smaphase/discretization/grid/prefetcher.hpp"
#include "smaphase/discretization/kernels/products.hpp"
#include "smaphase/discretization/kernels/scaled_rows.hpp"
#include "smaphase/petsc/array_view.hpp"

namespace smaphase {
namespace {

template <int Dim, template <class, int> class Strain>
[[gnu::flatten]] void evaluate_rows(const System& system, double time, double trial_time, const Planes& state,
                                    const double* rate, const Planes& motion, double* result) {
  const ReaderFor<Dim, Strain> reader(system);
  const ScaledRows scaled(system, reader, state);
  const Interlaced rates(system, rate);
  const Interlaced rows(system, result);
  const Unknowns& unknowns = system.unknowns();
  const Thermal& thermal = system.problem().thermal;
  const double ambient = thermal.ambient(time) - thermal.initial;
  const double* warming = state[unknowns.theta];
  const auto state_ahead = prefetcher_for(system, state);
  const auto geometry_ahead = prefetcher_for(system);
  reader.cells.sweep(
      system.workspace().partial(),
      [&](std::ptrdiff_t at) {
        state_ahead(at);
        decltype(auto) element = reader.cells.element(at);
        Strain<Pack, Dim> cell(element, reader.modes(state, at));
        auto input = reader.template input_at<Strain>(cell.strain, state, nullptr, at);
        typename decltype(scaled)::OfCells of_cells;
        rates.get_each(at, unknowns.cell_begin, unknowns.cell_end, [&](int unknown, Pack pack) {
          of_cells[unknown - unknowns.cell_begin] = unknowns.scales[unknown] * pack;
        });
        using Order = UnitDirections<Dim>;
        input.rate.phi = of_cells[0];
        input.rate.theta = of_cells[1];
        unrolled<tensor_size(Dim)>(
            [&](int c) { input.rate.internal[c] = of_cells[Order::first_internal + c]; });
        for (int c = 0; c < reader.own_count; ++c) input.own_rate[c] = of_cells[Order::first_own + c];

        if (reader.reads_strain_rate)
          input.rate.strain = reader.template strain_rate<Strain>(state, motion, at);
        CellResponse<Pack, Dim> response;
        reader.law.respond(input, response, trial_time);
        geometry_ahead(at);
        // Reject an inverted cell with a NaN, as its strain would equal that of its mirror image.
        if constexpr (Strain<Pack, Dim>::is_finite)
          response.stress[0] = where(determinant(cell.deformation) > 0.0, response.stress[0],
                                     constant<Pack>(std::numeric_limits<double>::quiet_NaN()));
        scaled.put_cells(rows, at, response,
                         thermal.isothermal ? load(warming + at) - ambient
                                            : system.heat_exchange().loss(at, load(warming + at), ambient) -
                                                  thermal.heat_source);
        return cell.forces(load(reader.weight + at) * response.stress,
                           Element<Dim>::scaled(hourglass_modulus(cell, response), cell.hourglass));
      },
      [&](std::ptrdiff_t at, int axis, Pack force) {
        scaled.put_nodes(rows, at, axis, force,
                         [&](int unknown) { return unknowns.scales[unknown] * rates.get(at, unknown); });
      });
}

template <int Dim, template <class, int> class Strain>
[[gnu::flatten]] void evaluate_stiffness(const System& system, Equations::Point& point) {
  const ReaderFor<Dim, Strain> reader(system);
  const Problem& problem = system.problem();
  const bool wants_energy = problem.may_bend() || problem.law->traits().phase_energy.has_obstacle;
  Pack twice_energy{};
  auto ahead = prefetcher_for(system, point.state, false);
  ahead.cells(point.modulus).cells(reader.weight);
  for_each_pack(system.lattice(), [&](std::ptrdiff_t at) {
    ahead(at);
    const Pack weight = load(reader.weight + at);
    decltype(auto) element = reader.cells.element(at);
    Strain<Pack, Dim> cell(element, reader.modes(point.state, at));
    CellResponse<Pack, Dim> response;
    reader.law.respond(reader.local_input(cell.strain, point.state, at), response);
    store(point.modulus[0] + at, weight * response.modulus);
    store(point.modulus[1] + at, response.plateau);
    if (!wants_energy) return;
    const Pack softened = weight * hourglass_modulus(cell, response);
    twice_energy += load(system.geometry().volume() + at) *
                    (contract(response.stress, response.stress) / response.modulus +
                     2.0 * softened * element.variation_energy(cell.hourglass));
    if constexpr (Strain<Pack, Dim>::is_finite) {
      unrolled<tensor_size(Dim)>([&](int c) { store(point.stress[c] + at, weight * response.stress[c]); });
      store(point.stress[tensor_size(Dim)] + at, softened);
    }
  });
  point.elastic_energy = 0.5 * system.problem().box.cell_volume() * sum_of(twice_energy);
}

template <int Dim, template <class, int> class Strain>
[[gnu::flatten]] void extrapolate_stress(const System& system, const Planes& from, const Planes& to,
                                         Planes& stress) {
  const ReaderFor<Dim, Strain> reader(system);
  for_each_pack(system.lattice(), [&](std::ptrdiff_t at) {
    auto start = reader.modes(from, at);
    auto way = reader.modes(to, at);
    unrolled<Element<Dim>::unknowns>(
        [&](int entry) { way[entry % Dim][entry / Dim] -= start[entry % Dim][entry / Dim]; });
    decltype(auto) element = reader.cells.element(at);
    Strain<Dual<Pack>, Dim> cell(element, dual_of(start, way));
    auto strain = values_of(cell.strain) + slopes_of(cell.strain);
    CellResponse<Pack, Dim> response;
    reader.law.respond(reader.template input_at<Strain>(strain, to, nullptr, at), response);
    unrolled<tensor_size(Dim)>(
        [&](int c) { store(stress[c] + at, load(reader.weight + at) * response.stress[c]); });
  });
}

int rates_with_ghosts(const System& system) {
  return system.problem().law->traits().reads_strain_rate ? system.lattice().dimension() : 0;
}

void gather_displacement(const System& system, Vec vector, Planes& planes) {
  if (system.lattice().dimension() == 2) return system.gather_some(vector, {0, 1}, planes);
  system.gather_some(vector, {0, 1, 2}, planes);
}

}  // namespace

Equations::Equations(const System& system)
    : system_(system),
      terms_(system),
      point_{Planes(system.lattice(), system.unknowns().count),
             Planes(system.lattice(), system.unknowns().count), Planes(system.lattice(), 2)} {
  if (rates_with_ghosts(system) > 0 || system.problem().kinematics == Kinematics::finite)
    motion_ = Planes(system.lattice(), system.lattice().dimension());
  if (system.problem().kinematics == Kinematics::finite)
    point_.stress = Planes(system.lattice(), tensor_size(system.lattice().dimension()) + 1);
}

/// The residual before Term::constrain().
void Equations::evaluate(const Planes& state, Vec rate, std::span<double> rows) {
  for (const auto& term : terms_) term->prepare(level_, state);
  if (rates_with_ghosts(system_) > 0) gather_displacement(system_, rate, motion_);
  const petsc::ReadView rates(rate);
  with_kinematics(system_.problem(), [&]<int Dim, template <class, int> class Strain>() {
    evaluate_rows<Dim, Strain>(system_, level_.time, point_.trial_time, state, rates.data(), motion_,
                               rows.data());
  });
  for (const auto& term : terms_) term->add_residual(level_, state, rows);
  const Unknowns& unknowns = system_.unknowns();
  for (std::size_t node = 0; node < starting_rows_.size(); node += unknowns.count) {
    for (int axis = 0; axis < unknowns.velocity; ++axis)
      rows[node + axis] -= (1 - level_.time / release_time_) * starting_rows_[node + axis];
    if (system_.problem().thermal.isothermal)
      rows[node + unknowns.theta] -= starting_rows_[node + unknowns.theta];
  }
}

void Equations::start_from(Vec state, double release_time) {
  set_time(0);
  std::vector<double> rows(system_.lattice().owned_count() * system_.unknowns().count);
  starting_rows_.clear();
  evaluate(system_.gathered(state), system_.create_vector(), rows);
  starting_rows_ = std::move(rows);
  release_time_ = release_time;
}

void Equations::residual(double time, Vec state, Vec rate, Vec result) {
  set_time(time);
  const Planes& planes = system_.gathered(state);
  const petsc::WriteView values(result);
  evaluate(planes, rate, values);
  for (const auto& term : terms_) term->constrain(level_, planes, values);
}

void Equations::linearize(Vec state, Vec rate, double shift) {
  system_.gathered(state);  // usually cached by the last residual
  std::swap(point_.state, system_.workspace().state());
  system_.gather(rate, point_.rate, rates_with_ghosts(system_));
  point_.shift = shift;
  for (const auto& term : terms_) term->prepare(level_, point_.state);

  with_kinematics(system_.problem(), [&]<int Dim, template <class, int> class Strain>() {
    evaluate_stiffness<Dim, Strain>(system_, point_);
  });
  std::vector<double> rows;
  if (std::ranges::any_of(terms_, &Term::needs_residual)) {
    rows.resize(system_.lattice().owned_count() * system_.unknowns().count);
    evaluate(point_.state, rate, rows);
  }
  for (const auto& term : terms_) term->linearize(level_, point_.state, rows);
}

void Equations::predict_stress(Vec from, Vec to) {
  if (system_.problem().kinematics == Kinematics::small) return;
  gather_displacement(system_, from, motion_);
  const Planes& aim = system_.gathered(to);
  with_kinematics(system_.problem(), [&]<int Dim, template <class, int> class Strain>() {
    if constexpr (Strain<Pack, Dim>::is_finite)
      extrapolate_stress<Dim, Strain>(system_, motion_, aim, point_.stress);
  });
}

void Equations::multiply(Vec direction, Vec result) {
  Planes& planes = system_.workspace().state();
  system_.gather(direction, planes);
  const petsc::WriteView values(result);
  multiply_all_rows(system_, point_, planes, values.data());
  for (const auto& term : terms_) term->add_product(point_.state, planes, values);
}

void Equations::multiply_coupling(Vec displacement, Vec other_rows) {
  const int dimension = system_.lattice().dimension();
  Planes& planes = system_.workspace().state();
  planes.clear();
  split_into_planes(system_.lattice(), petsc::ReadView(displacement).data(),
                    std::span(system_.unknowns().scales).first(dimension), planes);
  system_.geometry().halo.update(planes, dimension);
  multiply_cell_rows(system_, point_, planes, nullptr, [](std::ptrdiff_t, std::ptrdiff_t) {});
  interlace(system_.lattice(), planes, dimension, system_.unknowns().cell_end - dimension,
            petsc::WriteView(other_rows).data());
}

}  // namespace smaphase
