#pragma once

#include "smaphase/discretization/equations.hpp"
#include "smaphase/discretization/kernels/cell_reader.hpp"

namespace smaphase {

/// The derivative of a pack of cells at the point of Equations::linearize(), by automatic differentiation.
/// Matrix-free products with the Jacobian and its assembled entries both come from here.
template <int Dim, template <class, int> class Strain>
class CellTangent {
  using Modes = ModesOf<Pack, Dim>;
  using Moving = Strain<Dual<Pack>, Dim>;
  using Direction = typename CellKernels<Dim>::Direction;

 public:
  CellTangent(const System& system, const Equations::Point& point) : reader(system), point_(point) {}

  /// Returns the derivative of the modal forces, and puts that of the law in `response`. The strain of
  /// `along` is set here from `modes`. Without `wants_rates`, only what the forces need is computed.
  SMAPHASE_INLINE Modes change(std::ptrdiff_t at, const Modes& modes, Direction& along,
                               CellResponse<Pack, Dim>& response, bool wants_rates = true) const {
    return change_by(at, modes, along, response, wants_rates, [&](const Tensor<Pack, Dim>& strain) {
      if (wants_rates)
        reader.law.differentiate(input(strain, at), point_.trial_time, point_.shift, {&along, 1},
                                 {&response, 1});
      else
        reader.law.differentiate_stress(reader.local_input(strain, point_.state, at), point_.shift, along,
                                        response);
    });
  }

  SMAPHASE_INLINE CellInput<Pack, Dim> input(const Tensor<Pack, Dim>& strain, std::ptrdiff_t at) const {
    return reader.template input_at<Strain>(strain, point_.state, &point_.rate, at);
  }

  /// change(), where respond(strain) fills `response` once `along` is complete.
  template <class Respond>
  SMAPHASE_INLINE Modes change_by(std::ptrdiff_t at, const Modes& modes, Direction& along,
                                  const CellResponse<Pack, Dim>& response, bool wants_rates,
                                  const Respond& respond) const {
    Modes base = reader.modes(point_.state, at);
    decltype(auto) element = reader.cells.element(at);
    Moving cell(element, dual_of(base, modes));
    along.state.strain = slopes_of(cell.strain);
    along.strain_rate = {};
    if (Moving::is_finite && wants_rates && reader.reads_strain_rate)
      along.strain_rate = turning_rate(at, modes);
    respond(values_of(cell.strain));
    Tensor<Pack, Dim> stress{};
    if constexpr (Moving::is_finite)
      stress = Tensor<Pack, Dim>::from([&](int c) { return load(point_.stress[c] + at); });
    auto modulus =
        hourglass_modulus(element, cell.hourglass, dual_of(load(point_.modulus[0] + at), response.modulus),
                          dual_of(load(point_.modulus[1] + at), point_.plateau_share * response.plateau));
    return slopes_of(cell.forces(dual_of(stress, load(reader.weight + at) * response.stress),
                                 Element<Dim>::scaled(modulus, cell.hourglass)));
  }

  /// The cells' part of a direction, from its planes.
  SMAPHASE_INLINE void read(const Planes& direction, std::ptrdiff_t at, Direction& along,
                            bool wants_rates = true) const {
    along.state = reader.change(Tensor<Pack, Dim>{}, direction, at);
    along.gradient_force = !wants_rates ? Pack{} : reader.gradient_force(direction, at);
    for (int c = 0; c < reader.own_count; ++c) along.own[c] = reader.own(direction, c, at);
  }

  ReaderFor<Dim, Strain> reader;

 private:
  /// The derivative of the strain rate along `modes` at a fixed velocity, which finite strain makes nonzero.
  [[gnu::noinline, gnu::flatten]] Tensor<Pack, Dim> turning_rate(std::ptrdiff_t at, Modes modes) const {
    decltype(auto) element = reader.cells.element(at);
    Strain<Dual<Dual<Pack>>, Dim> cell(
        element, dual_of(dual_of(reader.modes(point_.state, at), reader.modes(point_.rate, at)),
                         dual_of(modes, Modes{})));
    return slopes_of(slopes_of(cell.strain));
  }

  const Equations::Point& point_;
};

}  // namespace smaphase
