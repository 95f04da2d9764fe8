#include "smaphase/discretization/electric/circuit_term.hpp"

#include "smaphase/discretization/kernels/cell_reader.hpp"

namespace smaphase {
namespace {

using Tangent = Dual<Pack>;

/// Clamps from below, as a Newton iterate or a sliver cell may have an unphysical phase or strain.
Tangent at_least(double least, const Tangent& value) {
  return where(value.value > least, value, Tangent{constant<Pack>(least), {}});
}

/// n·FᵀF n/det F for the direction n of the current, or the same to first order in a small strain.
template <class Cell, int Dim>
SMAPHASE_INLINE Tangent stretch_factor(const Cell& cell, const Tensor<Tangent, Dim>& dyad,
                                       const Tangent& volume_strain) {
  if constexpr (Cell::is_finite) {
    auto cauchy_green = symmetric<Tangent, Dim>([&](int i, int j) {
      return sum_over<Dim>([&](int k) { return cell.deformation(k, i) * cell.deformation(k, j); });
    });
    Tangent inverse_volume = 1.0 - volume_strain * (1.0 - volume_strain * (0.5 - volume_strain * (1.0 / 6)));
    return contract(dyad, cauchy_green) * inverse_volume;
  } else {
    return 1.0 + 2.0 * contract(dyad, cell.strain) - volume_strain;
  }
}

/// Stores the value if `direction` is null, and otherwise the slope along it.
template <int Dim, template <class, int> class Strain>
[[gnu::flatten]] void sweep_resistivity(const System& system, const Planes& state, const Planes* direction,
                                        double* result) {
  const ReaderFor<Dim, Strain> reader(system);
  const MaterialConstants& material = system.material();
  const Planes& dyads = system.terminals()->current_dyads();
  for_each_pack(system.lattice(), [&](std::ptrdiff_t at) {
    decltype(auto) element = reader.cells.element(at);
    Strain<Tangent, Dim> cell(
        element, dual_of(reader.modes(state, at),
                         direction != nullptr ? reader.modes(*direction, at) : ModesOf<Pack, Dim>{}));
    auto input = reader.local_input(values_of(cell.strain), state, at);
    typename CellKernels<Dim>::Direction along{};
    if (direction != nullptr) {
      along.state = reader.change(slopes_of(cell.strain), *direction, at);
      for (int c = 0; c < reader.own_count; ++c) along.own[c] = reader.own(*direction, c, at);
    }
    // Plane stress needs the law for the change of thickness.
    CellResponse<Pack, Dim> response{};
    CellResponse<Pack, Dim> change{};
    if (Dim == 2) reader.law.respond(input, response);
    if (Dim == 2 && direction != nullptr) reader.law.differentiate_stress(input, 0, along, change);
    Tangent volume_strain = reader.volume_strain(
        cell.strain, Tangent{trace(response.stress), trace(change.stress)},
        Tangent{response.modulus, change.modulus}, Tangent{input.state.theta, along.state.theta});

    auto dyad = Tensor<Tangent, Dim>::from([&](int c) { return Tangent{load(dyads[c] + at), {}}; });
    Tangent of_phases =
        material.resistivity_a + (material.resistivity_m - material.resistivity_a) *
                                     system.problem().law->martensite({input.state.phi, along.state.phi});
    Tangent resistivity = at_least(std::min(material.resistivity_a, material.resistivity_m) / 2, of_phases) *
                          at_least(0.25, stretch_factor(cell, dyad, volume_strain));
    store(result + at, direction != nullptr ? resistivity.slope : resistivity.value);
  });
}

void sweep_resistivity(const System& system, const Planes& state, const Planes* direction, double* result) {
  with_kinematics(system.problem(), [&]<int Dim, template <class, int> class Strain>() {
    sweep_resistivity<Dim, Strain>(system, state, direction, result);
  });
}

}  // namespace

void find_resistivity(const System& system, const Planes& state, Planes& resistivity) {
  sweep_resistivity(system, state, nullptr, resistivity[0]);
  system.geometry().halo.update(resistivity, 1, Stencil::star);
}

void differentiate_resistivity(const System& system, const Planes& state, const Planes& direction,
                               double* change) {
  sweep_resistivity(system, state, &direction, change);
}

}  // namespace smaphase
