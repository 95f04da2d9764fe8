#include "smaphase/discretization/equations.hpp"

#include "smaphase/discretization/detail/lookahead.hpp"
#include "smaphase/discretization/detail/products.hpp"
#include "smaphase/discretization/detail/scaled_rows.hpp"
#include "smaphase/discretization/forcing.hpp"
#include "smaphase/petsc/array_view.hpp"

namespace smaphase {
namespace {

template <int Dim, template <class, int> class Strain>
[[gnu::flatten]] void evaluate_rows(const System& system, double time, double hold, const Planes& state,
                                    const double* rate, const Planes& motion, double* result) {
  const detail::ReaderFor<Dim, Strain> reader(system);
  const detail::ScaledRows scaled(system, reader, state);
  const detail::Interlaced rates(system, rate);
  const detail::Interlaced rows(system, result);
  const Unknowns& unknowns = system.unknowns();
  const Thermal& thermal = system.problem().thermal;
  const double ambient = thermal.ambient(time) - thermal.initial;
  const double* warming = state[unknowns.theta];
  const auto state_ahead = detail::lookahead_for(system, state);
  const auto geometry_ahead = detail::lookahead_for(system);
  reader.cells.sweep(
      system.workspace().partial(),
      [&](std::ptrdiff_t at) {
        state_ahead(at);
        decltype(auto) element = reader.cells.element(at);
        Strain<Pack, Dim> cell(element, reader.modes(state, at));
        auto input = reader.template input_at<Strain>(cell.strain, state, nullptr, at);
        typename decltype(scaled)::OfCells of_cells;
        rates.get_each(at, unknowns.phi, unknowns.potential, [&](int unknown, Pack pack) {
          of_cells[unknown - unknowns.phi] = unknowns.scales[unknown] * pack;
        });
        input.rate.phi = of_cells[0];
        input.rate.theta = of_cells[1];
        unrolled<tensor_size(Dim)>([&](int c) { input.rate.internal[c] = of_cells[2 + c]; });
        for (int c = 0; c < reader.own_count; ++c) input.own_rate[c] = of_cells[2 + tensor_size(Dim) + c];
        if (reader.reads_strain_rate)
          input.rate.strain = reader.template strain_rate<Strain>(state, motion, at);
        detail::FullResponse<Pack, Dim> response;
        reader.law.respond_in_full(input, hold, response);
        geometry_ahead(at);
        // A cell that is turned inside out would pass for its mirror image. NaN makes the solver go back.
        if constexpr (Strain<Pack, Dim>::is_finite)
          response.stress[0] = where(detail::determinant(cell.deformation) > 0.0, response.stress[0],
                                     constant<Pack>(std::numeric_limits<double>::quiet_NaN()));
        scaled.put_cells(rows, at, response,
                         thermal.isothermal
                             ? load(warming + at) - ambient
                             : system.walls().loss(at, load(warming + at), ambient) - thermal.heat_source);
        return cell.forces(load(reader.weight + at) * response.stress,
                           Element<Dim>::scaled(detail::hourglass_modulus(cell, response), cell.hourglass));
      },
      [&](std::ptrdiff_t at, int axis, Pack force) {
        scaled.put_nodes(rows, at, axis, force,
                         [&](int unknown) { return unknowns.scales[unknown] * rates.get(at, unknown); });
      });
}

template <int Dim, template <class, int> class Strain>
[[gnu::flatten]] void evaluate_stiffness(const System& system, Equations::Point& point) {
  const detail::ReaderFor<Dim, Strain> reader(system);
  const bool wants_energy = system.problem().may_bend();
  Pack twice_energy{};
  auto ahead = detail::lookahead_for(system, point.state, false);
  ahead.cells(point.modulus).cells(reader.weight);
  for_each_pack(system.lattice(), [&](std::ptrdiff_t at) {
    ahead(at);
    const Pack weight = load(reader.weight + at);
    decltype(auto) element = reader.cells.element(at);
    Strain<Pack, Dim> cell(element, reader.modes(point.state, at));
    detail::FullResponse<Pack, Dim> response;
    reader.law.respond_in_full(reader.own_input(cell.strain, point.state, at), 0, response);
    store(point.modulus[0] + at, weight * response.modulus);
    store(point.modulus[1] + at, response.plateau);
    if (!wants_energy) return;
    const Pack softened = weight * detail::hourglass_modulus(cell, response);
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
  const detail::ReaderFor<Dim, Strain> reader(system);
  for_each_pack(system.lattice(), [&](std::ptrdiff_t at) {
    auto start = reader.modes(from, at);
    auto way = reader.modes(to, at);
    unrolled<Element<Dim>::unknowns>(
        [&](int entry) { way[entry % Dim][entry / Dim] -= start[entry % Dim][entry / Dim]; });
    decltype(auto) element = reader.cells.element(at);
    Strain<Dual<Pack>, Dim> cell(element, detail::dual_of(start, way));
    auto strain = detail::values_of(cell.strain) + detail::slopes_of(cell.strain);
    detail::FullResponse<Pack, Dim> response;
    reader.law.respond_in_full(reader.template input_at<Strain>(strain, to, nullptr, at), 0, response);
    unrolled<tensor_size(Dim)>(
        [&](int c) { store(stress[c] + at, load(reader.weight + at) * response.stress[c]); });
  });
}

int rates_with_ghosts(const System& system) {
  return system.problem().law->reads_strain_rate() ? system.lattice().dimension() : 0;
}

void gather_displacement(const System& system, Vec vector, Planes& planes) {
  if (system.lattice().dimension() == 2) return system.gather_some(vector, {0, 1}, planes);
  system.gather_some(vector, {0, 1, 2}, planes);
}

}  // namespace

Equations::Equations(const System& system)
    : system_(system),
      boundary_rows_(system),
      point_{Planes(system.lattice(), system.unknowns().count),
             Planes(system.lattice(), system.unknowns().count), Planes(system.lattice(), 2)} {
  if (rates_with_ghosts(system) > 0 || system.problem().kinematics == Kinematics::finite)
    motion_ = Planes(system.lattice(), system.lattice().dimension());
  if (system.problem().kinematics == Kinematics::finite)
    point_.stress = Planes(system.lattice(), tensor_size(system.lattice().dimension()) + 1);
  if (system.circuit() == nullptr) return;
  circuit_rows_ = std::make_unique<detail::CircuitRows>(system);
  circuit_rows_->linearize(0, point_.state);  // the matrix's pattern is found before any state
}

void Equations::set_time(double time) {
  level_.time = time;
  system_.walls().move_to(time);
}

/// All but the plates' rows, which still hold their nodes' forces.
void Equations::evaluate(const Planes& state, Vec rate, std::span<double> rows) {
  system_.walls().move_to(level_.time, state[system_.unknowns().theta]);
  if (rates_with_ghosts(system_) > 0) gather_displacement(system_, rate, motion_);
  const petsc::ReadView rates(rate);
  detail::with_kinematics(system_.problem(), [&]<int Dim, template <class, int> class Strain>() {
    evaluate_rows<Dim, Strain>(system_, level_.time, point_.hold, state, rates.data(), motion_, rows.data());
  });
  if (circuit_rows_) circuit_rows_->add_residual(level_.time, state, rows);
  detail::subtract_forcing(system_, level_, &state, rows);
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
  boundary_rows_.tie_plates(level_, planes, values);
}

void Equations::linearize(Vec state, Vec rate, double shift) {
  system_.gathered(state);  // which the residual has mostly done
  std::swap(point_.state, system_.workspace().state());
  system_.gather(rate, point_.rate, rates_with_ghosts(system_));
  point_.shift = shift;
  system_.walls().move_to(level_.time, point_.state[system_.unknowns().theta]);
  if (circuit_rows_) circuit_rows_->linearize(level_.time, point_.state);
  detail::with_kinematics(system_.problem(), [&]<int Dim, template <class, int> class Strain>() {
    evaluate_stiffness<Dim, Strain>(system_, point_);
  });
  std::vector<double> rows;
  if (boundary_rows_.needs_forces()) {
    rows.resize(system_.lattice().owned_count() * system_.unknowns().count);
    evaluate(point_.state, rate, rows);
  }
  boundary_rows_.linearize(level_, point_.state, rows);
}

void Equations::predict_stress(Vec from, Vec to) {
  if (system_.problem().kinematics == Kinematics::small) return;
  gather_displacement(system_, from, motion_);
  const Planes& aim = system_.gathered(to);
  detail::with_kinematics(system_.problem(), [&]<int Dim, template <class, int> class Strain>() {
    if constexpr (Strain<Pack, Dim>::is_finite)
      extrapolate_stress<Dim, Strain>(system_, motion_, aim, point_.stress);
  });
}

void Equations::multiply(Vec direction, Vec result) {
  Planes& planes = system_.workspace().state();
  system_.gather(direction, planes);
  const petsc::WriteView values(result);
  detail::multiply_all_rows(system_, point_, planes, values.data());
  if (circuit_rows_) circuit_rows_->add_product(planes, values);
  boundary_rows_.differentiate(point_.state, planes, values);
}

void Equations::multiply_coupling(Vec displacement, Vec other_rows) {
  const int dimension = system_.lattice().dimension();
  Planes& planes = system_.workspace().state();
  planes.clear();
  split_into_planes(system_.lattice(), petsc::ReadView(displacement).data(),
                    std::span(system_.unknowns().scales).first(dimension), planes);
  system_.geometry().halo.update(planes, dimension);
  detail::multiply_cell_rows(system_, point_, planes, nullptr, [](std::ptrdiff_t, std::ptrdiff_t) {});
  interlace(system_.lattice(), planes, dimension, system_.unknowns().potential - dimension,
            petsc::WriteView(other_rows).data());
}

}  // namespace smaphase
