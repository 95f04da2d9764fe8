#include "smaphase/discretization/equations.hpp"

#include "smaphase/discretization/detail/cell_tangent.hpp"
#include "smaphase/discretization/forcing.hpp"
#include "smaphase/petsc/array_view.hpp"

namespace smaphase {
namespace {

/// Completes the law's response into scaled rows. The rows are affine in the unknowns `values`, whose rates
/// are `rate_factor` times `rates`, so the same code serves the residual and the Jacobian's product.
template <int Dim, class Real>
class RowWriter {
 public:
  RowWriter(const System& system, const CellReader<Dim, Real>& reader, const Planes& values,
            const Planes& rates, double rate_factor, Planes& rows)
      : system_(system),
        unknowns_(system.unknowns()),
        reader_(reader),
        values_(values),
        rates_(rates),
        rows_(rows),
        rate_factor_(rate_factor),
        conductivity_(system.material().k),
        density_(system.material().rho),
        isothermal_(system.problem().thermal.isothermal),
        inertia_(system.problem().inertia) {
    for (int field = 0; field < unknowns_.potential; ++field) {
      row_scales_[field] = unknowns_.row_scales[field];
      inverse_scales_[field] = 1 / unknowns_.scales[field];
    }
  }

  /// `heat_loss` is the cell's net loss through the surface, or θ − θ_ambient when isothermal.
  SMAPHASE_INLINE void write_cells(std::ptrdiff_t at, const detail::FullResponse<Pack, Dim>& response,
                                   Pack heat_loss) const {
    const Pack solid = load(system_.geometry().weight[0] + at);
    const Pack heat = isothermal_
                          ? heat_loss
                          : response.heat + heat_loss -
                                conductivity_ * reader_.cells.per_volume(
                                                    at, reader_.laplacian(values_[unknowns_.theta], at));
    write(unknowns_.phi, at, solid, response.phase);
    write(unknowns_.theta, at, solid, heat);
    unrolled<tensor_size(Dim)>(
        [&](int c) { write(unknowns_.internal + c, at, solid, response.internal[c]); });
    for (int field = unknowns_.own; field < unknowns_.potential; ++field)
      write(field, at, solid, response.own[field - unknowns_.own]);
  }

  /// ρv̇ − ∇·σ and v − u̇ at the nodes; and the cell rows that write_cells() was not called for.
  SMAPHASE_INLINE void write_nodes(std::ptrdiff_t at, int axis, Pack force) const {
    if (inertia_) {
      const int velocity = unknowns_.velocity + axis;
      const Pack share = load(system_.geometry().share[0] + at);
      force += density_ * rate_factor_ * share * load(rates_[velocity] + at);
      write(velocity, at, share, load(values_[velocity] + at) - rate_factor_ * load(rates_[axis] + at));
    }
    write(axis, at, load(system_.free()[axis] + at), force);
    if (axis == 0 && !any_of(load(system_.geometry().weight[0] + at) > 0.0))
      for (int field = unknowns_.phi; field < unknowns_.potential; ++field) write(field, at, Pack{}, Pack{});
  }

 private:
  static constexpr int most_unknowns = 2 * Dim + detail::FullInputs<Dim>::most_cell_unknowns;

  SMAPHASE_INLINE void write(int field, std::ptrdiff_t at, Pack is_active, Pack residual) const {
    store(rows_[field] + at, where(is_active > 0.0, row_scales_[field] * residual,
                                   inverse_scales_[field] * load(values_[field] + at)));
  }

  const System& system_;
  const Unknowns& unknowns_;
  const CellReader<Dim, Real>& reader_;
  const Planes& values_;
  const Planes& rates_;
  Planes& rows_;
  double rate_factor_;
  double conductivity_;
  double density_;
  bool isothermal_;
  bool inertia_;
  std::array<double, most_unknowns> row_scales_{};
  std::array<double, most_unknowns> inverse_scales_{};
};

template <int Dim, template <class, int> class Strain>
[[gnu::flatten]] void evaluate_rows(const System& system, double time, double hold, const Planes& state,
                                    const Planes& rate, Planes& partial, Planes& rows) {
  const detail::ReaderFor<Dim, Strain> reader(system);
  const RowWriter writer(system, reader, state, rate, 1, rows);
  const Thermal& thermal = system.problem().thermal;
  const double ambient = thermal.ambient(time) - thermal.initial;
  const double* warming = state[system.unknowns().theta];
  reader.cells.sweep(
      partial,
      [&](std::ptrdiff_t at) {
        decltype(auto) element = reader.cells.element(at);
        Strain<Pack, Dim> cell(element, reader.modes(state, at));
        detail::FullResponse<Pack, Dim> response;
        reader.law.respond_in_full(reader.template input_at<Strain>(cell.strain, state, &rate, at), hold,
                                   response);
        // A cell that is turned inside out would pass for its mirror image. NaN makes the solver go back.
        if constexpr (Strain<Pack, Dim>::is_finite)
          response.stress[0] = where(detail::determinant(cell.deformation) > 0.0, response.stress[0],
                                     constant<Pack>(std::numeric_limits<double>::quiet_NaN()));
        writer.write_cells(at, response,
                           thermal.isothermal
                               ? load(warming + at) - ambient
                               : system.walls().loss(at, load(warming + at), ambient) - thermal.heat_source);
        return cell.forces(load(reader.weight + at) * response.stress,
                           Element<Dim>::scaled(detail::hourglass_modulus(cell, response), cell.hourglass));
      },
      [&](std::ptrdiff_t at, int axis, Pack force) { writer.write_nodes(at, axis, force); });
}

template <int Dim, template <class, int> class Strain>
[[gnu::flatten]] void evaluate_stiffness(const System& system, Equations::Point& point) {
  const detail::ReaderFor<Dim, Strain> reader(system);
  const bool wants_energy = system.problem().may_bend();
  Pack twice_energy{};
  for_each_pack(system.lattice(), [&](std::ptrdiff_t at) {
    const Pack weight = load(reader.weight + at);
    decltype(auto) element = reader.cells.element(at);
    Strain<Pack, Dim> cell(element, reader.modes(point.state, at));
    detail::FullResponse<Pack, Dim> response;
    reader.law.respond_in_full(reader.template input_at<Strain>(cell.strain, point.state, nullptr, at), 0,
                               response);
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

template <int Dim, template <class, int> class Strain>
[[gnu::flatten]] void differentiate_rows(const System& system, const Equations::Point& point,
                                         const Planes& direction, Planes& partial, Planes& rows) {
  const detail::CellTangent<Dim, Strain> tangent(system, point);
  const auto& reader = tangent.reader;
  const RowWriter writer(system, reader, direction, direction, point.shift, rows);
  const bool isothermal = system.problem().thermal.isothermal;
  reader.cells.sweep(
      partial,
      [&](std::ptrdiff_t at) {
        typename CellKernels<Dim>::FullDirection along;
        along.state = reader.change(Tensor<Pack, Dim>{}, direction, at);
        along.gradient_force = reader.gradient_force(direction, at);
        for (int c = 0; c < reader.own_count; ++c) along.own[c] = reader.own(direction, c, at);
        detail::FullResponse<Pack, Dim> change;
        auto forces = tangent.change(at, reader.modes(direction, at), along, change);
        writer.write_cells(
            at, change,
            isothermal ? along.state.theta : load(system.walls().conductance() + at) * along.state.theta);
        return forces;
      },
      [&](std::ptrdiff_t at, int axis, Pack force) { writer.write_nodes(at, axis, force); });
}

template <int Dim, template <class, int> class Strain>
[[gnu::flatten]] void couple_rows(const System& system, const Equations::Point& point,
                                  const Planes& displacement, Planes& rows) {
  const detail::CellTangent<Dim, Strain> tangent(system, point);
  const auto& reader = tangent.reader;
  const Unknowns& unknowns = system.unknowns();
  const bool isothermal = system.problem().thermal.isothermal;
  typename CellKernels<Dim>::FullDirection along{};
  for_each_pack(system.lattice(), [&](std::ptrdiff_t at) {
    const auto write = [&](int field, Pack value) {
      store(rows[field] + at, unknowns.row_scales[field] * value);
    };
    for (int axis = 0; axis < unknowns.phi - unknowns.velocity; ++axis)
      write(unknowns.velocity + axis, where(load(system.geometry().share[0] + at) > 0.0,
                                            -point.shift * load(displacement[axis] + at), Pack{}));
    if (!any_of(load(reader.weight + at) > 0.0)) {
      for (int field = unknowns.phi; field < unknowns.potential; ++field) write(field, Pack{});
      return;
    }
    detail::FullResponse<Pack, Dim> change;
    tangent.change(at, reader.modes(displacement, at), along, change);
    if (isothermal) change.heat = Pack{};
    unrolled<LocalInputs<Dim>::cell_unknowns>(
        [&](int unknown) { write(unknowns.phi + unknown, LocalInputs<Dim>::equation(change, unknown)); });
    for (int c = 0; c < reader.own_count; ++c) write(unknowns.own + c, change.own[c]);
  });
}

int rates_with_ghosts(const System& system) {
  return system.problem().law->reads_strain_rate() ? system.lattice().dimension() : 0;
}

}  // namespace

Equations::Equations(const System& system)
    : system_(system),
      boundary_rows_(system),
      point_{Planes(system.lattice(), system.unknowns().count),
             Planes(system.lattice(), system.unknowns().count), Planes(system.lattice(), 2)},
      input_(system.lattice(), system.unknowns().count),
      input_rate_(system.lattice(), system.unknowns().count),
      rows_(system.lattice(), system.unknowns().count),
      partial_(system.lattice(), system.lattice().dimension()) {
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
void Equations::evaluate(const Planes& state, const Planes& rate, std::span<double> rows) {
  system_.walls().move_to(level_.time, state[system_.unknowns().theta]);
  detail::with_kinematics(system_.problem(), [&]<int Dim, template <class, int> class Strain>() {
    evaluate_rows<Dim, Strain>(system_, level_.time, point_.hold, state, rate, partial_, rows_);
  });
  if (circuit_rows_) circuit_rows_->add_residual(level_.time, state, rows_);
  interlace(system_.lattice(), rows_, 0, rows_.count(), rows.data());
  detail::subtract_forcing(system_, level_, &state, rows);
}

void Equations::residual(double time, Vec state, Vec rate, Vec result) {
  set_time(time);
  system_.gather(state, input_);
  system_.gather(rate, input_rate_, rates_with_ghosts(system_));
  const petsc::WriteView values(result);
  evaluate(input_, input_rate_, values);
  boundary_rows_.tie_plates(level_, input_, values);
}

void Equations::linearize(Vec state, Vec rate, double shift) {
  system_.gather(state, point_.state);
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
    evaluate(point_.state, point_.rate, rows);
  }
  boundary_rows_.linearize(level_, point_.state, rows);
}

void Equations::predict_stress(Vec from, Vec to) {
  system_.gather(from, input_);
  system_.gather(to, input_rate_);
  detail::with_kinematics(system_.problem(), [&]<int Dim, template <class, int> class Strain>() {
    if constexpr (Strain<Pack, Dim>::is_finite)
      extrapolate_stress<Dim, Strain>(system_, input_, input_rate_, point_.stress);
  });
}

void Equations::multiply(Vec direction, Vec result) {
  system_.gather(direction, input_);
  detail::with_kinematics(system_.problem(), [&]<int Dim, template <class, int> class Strain>() {
    differentiate_rows<Dim, Strain>(system_, point_, input_, partial_, rows_);
  });
  if (circuit_rows_) circuit_rows_->add_product(input_, rows_);
  const petsc::WriteView values(result);
  interlace(system_.lattice(), rows_, 0, rows_.count(), values.data());
  boundary_rows_.differentiate(point_.state, input_, values);
}

void Equations::multiply_coupling(Vec displacement, Vec other_rows) {
  const int dimension = system_.lattice().dimension();
  split_into_planes(system_.lattice(), petsc::ReadView(displacement).data(),
                    std::span(system_.unknowns().scales).first(dimension), input_);
  system_.geometry().halo.update(input_, dimension);
  detail::with_kinematics(system_.problem(), [&]<int Dim, template <class, int> class Strain>() {
    couple_rows<Dim, Strain>(system_, point_, input_, rows_);
  });
  interlace(system_.lattice(), rows_, dimension, system_.unknowns().potential - dimension,
            petsc::WriteView(other_rows).data());
}

}  // namespace smaphase
