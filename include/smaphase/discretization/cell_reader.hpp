#pragma once

#include <optional>

#include "smaphase/discretization/detail/kinematics.hpp"
#include "smaphase/discretization/sweep.hpp"
#include "smaphase/discretization/system.hpp"

namespace smaphase {

/// Reads packs of cells from the planes of a state, in the form that a law takes. detail::Cells says what
/// `Real` is.
template <int Dim, class Real = double>
class CellReader {
 public:
  using Modes = typename Element<Dim>::template Values<Pack>;
  using State = CellState<Pack, Dim>;
  using Input = CellInput<Pack, Dim>;
  using FullInput = typename CellKernels<Dim>::FullInput;
  using FullResponse = typename CellKernels<Dim>::FullResponse;
  using FullDirection = typename CellKernels<Dim>::FullDirection;

  explicit CellReader(const System& system)
      : element(system.lattice(), system.material()),
        cells(system.geometry(), system.material()),
        laplacian(system.geometry()),
        law(system.problem().law->template kernels<Dim>()),
        weight(system.geometry().weight[0]),
        own_count(system.unknowns().potential - system.unknowns().own),
        reads_strain_rate(system.problem().law->reads_strain_rate()),
        is_finite_(system.problem().kinematics == Kinematics::finite),
        keeps_volume_(system.problem().law->internal_tensor().is_traceless),
        fixed_(system.fixed()),
        phi_(system.unknowns().phi),
        kappa_(system.material().kappa),
        nu_(system.material().nu),
        alpha_(system.material().alpha),
        theta_origin_(system.problem().thermal.initial),
        theta_reference_(system.problem().thermal.stress_free.value_or(theta_origin_)) {
    if constexpr (std::is_same_v<Real, double>)
      if (system.lattice().listing() != nullptr)
        part_ = std::make_shared<const CellReader<Dim, Pack>>(system);
  }

  /// The displacement modes, zero in cells that do not count: their corners may be anywhere.
  SMAPHASE_INLINE Modes modes(const Planes& planes, std::ptrdiff_t at) const {
    return Element<Dim>::scaled(load(weight + at), cells.modes(planes, at));
  }

  /// With the small strain. Kept from a release; the program uses the form below.
  SMAPHASE_INLINE State change(const Planes& planes, const Modes& modes, std::ptrdiff_t at) const {
    return change(cells.element(at).mean_strain(modes), planes, at);
  }
  /// As the planes hold it, with θ counted from the initial temperature.
  SMAPHASE_INLINE State change(const Tensor<Pack, Dim>& strain, const Planes& planes,
                               std::ptrdiff_t at) const {
    return {.strain = strain,
            .phi = load(planes[phi_] + at),
            .theta = load(planes[phi_ + 1] + at),
            .internal = Tensor<Pack, Dim>::from([&](int c) { return load(planes[phi_ + 2 + c] + at); })};
  }

  SMAPHASE_INLINE Pack gradient_force(const Planes& planes, std::ptrdiff_t at) const {
    return kappa_ * cells.per_volume(at, laplacian(planes[phi_], at));
  }

  /// With the small strain. `rates` may be null, for a state at rest.
  /// Kept from a release; the program uses input_at().
  SMAPHASE_INLINE Input input(const Planes& state, const Modes& state_modes, const Planes* rates,
                              std::ptrdiff_t at) const {
    Input result = input_at<detail::SmallStrain>(element.mean_strain(state_modes), state, rates, at);
    if (rates != nullptr) result.rate.strain = element.mean_strain(modes(*rates, at));
    return result;
  }

  /// The same with the law's own fields, for a `strain` of any kinematics. The strain's rate is 0 unless the
  /// law reads it.
  template <template <class, int> class Strain>
  SMAPHASE_INLINE FullInput input_at(const Tensor<Pack, Dim>& strain, const Planes& state,
                                     const Planes* rates, std::ptrdiff_t at) const {
    FullInput result = own_input(strain, state, at);
    result.gradient_force = gradient_force(state, at);
    if (rates == nullptr) return result;
    result.rate = change(Tensor<Pack, Dim>{}, *rates, at);
    if (reads_strain_rate) result.rate.strain = strain_rate<Strain>(state, *rates, at);
    for (int c = 0; c < own_count; ++c) result.own_rate[c] = own(*rates, c, at);
    return result;
  }

  /// At rest and without the pull of the neighbours, which is enough for the stress.
  SMAPHASE_INLINE FullInput own_input(const Tensor<Pack, Dim>& strain, const Planes& state,
                                      std::ptrdiff_t at) const {
    FullInput result;
    result.state = change(strain, state, at);
    result.state.theta += theta_origin_;
    result.rate = State{};
    result.gradient_force = Pack{};
    result.theta_reference = theta_reference_;
    for (int c = 0; c < own_count; ++c) {
      result.own[c] = own(state, c, at);
      result.own_rate[c] = Pack{};
    }
    for (int c = 0; c < fixed_.count(); ++c) result.fixed[c] = load(fixed_[c] + at);
    return result;
  }

  /// With the strain of the problem's kinematics and cells, for kernels that are not compiled for each.
  SMAPHASE_INLINE FullInput full_input(const Planes& state, const Planes* rates, std::ptrdiff_t at) const {
    if (part_) return part_->input_out_of_line(state, rates, at);
    if (is_finite_) return input_out_of_line(state, rates, at);
    return input_with<Small>(state, rates, at);
  }

  /// It reads the first planes of `rates` only.
  template <template <class, int> class Strain>
  [[gnu::noinline, gnu::flatten]] Tensor<Pack, Dim> strain_rate(const Planes& state, const Planes& rates,
                                                                std::ptrdiff_t at) const {
    return detail::slopes_of(
        Strain<Dual<Pack>, Dim>(cells.element(at), detail::dual_of(modes(state, at), modes(rates, at)))
            .strain);
  }

  /// The trace of the strain, where plane stress adds the part through the thickness. A law with a traceless
  /// internal tensor has no inelastic change of volume, and any other has no inelastic strain along z.
  template <class T>
  SMAPHASE_INLINE T volume_strain(const Tensor<T, Dim>& strain, const T& stress_trace, const T& modulus,
                                  const T& theta) const {
    if constexpr (Dim == 3) return trace(strain);
    T elastic = stress_trace / modulus;
    if (!keeps_volume_) return trace(strain) - nu_ * elastic;
    return (1 - 2 * nu_) * elastic + 3 * alpha_ * (theta - theta_reference_);
  }

  SMAPHASE_INLINE Pack own(const Planes& planes, int component, std::ptrdiff_t at) const {
    return load(planes[phi_ + 2 + tensor_size(Dim) + component] + at);
  }

  Element<Dim> element;  ///< of the mean cell, for input()
  detail::Cells<Dim, Real> cells;
  typename detail::Cells<Dim, Real>::Fluxes laplacian;
  const CellKernels<Dim>& law;
  const double* weight;
  int own_count;  ///< of the law's own unknowns
  bool reads_strain_rate;

 private:
  template <int, class>
  friend class CellReader;
  template <class T, int>
  using Small = detail::SmallStrainOf<T, Dim, Real>;
  template <class T, int>
  using Finite = detail::FiniteStrainOf<T, Dim, Real>;

  template <template <class, int> class Strain>
  SMAPHASE_INLINE FullInput input_with(const Planes& state, const Planes* rates, std::ptrdiff_t at) const {
    return input_at<Strain>(Strain<Pack, Dim>(cells.element(at), modes(state, at)).strain, state, rates, at);
  }

  [[gnu::noinline, gnu::flatten]] FullInput input_out_of_line(const Planes& state, const Planes* rates,
                                                              std::ptrdiff_t at) const {
    return is_finite_ ? input_with<Finite>(state, rates, at) : input_with<Small>(state, rates, at);
  }

  std::shared_ptr<const CellReader<Dim, Pack>> part_;
  bool is_finite_;
  bool keeps_volume_;
  const Planes& fixed_;
  int phi_;
  double kappa_;
  double nu_;
  double alpha_;
  double theta_origin_;
  double theta_reference_;
};

/// The local inputs of a law by number: φ, θ, the internal tensor, then κΔφ, then the strain.
template <int Dim>
struct LocalInputs {
  static constexpr int cell_unknowns = 2 + tensor_size(Dim);
  static constexpr int gradient_force = cell_unknowns;
  static constexpr int strain = gradient_force + 1;
  static constexpr int count = strain + tensor_size(Dim);

  /// A unit change of each.
  static std::array<typename CellKernels<Dim>::Direction, count> directions() {
    std::array<typename CellKernels<Dim>::Direction, count> unit{};
    unit[0].state.phi += 1;
    unit[1].state.theta += 1;
    unit[gradient_force].gradient_force += 1;
    for (int c = 0; c < tensor_size(Dim); ++c) {
      unit[2 + c].state.internal[c] += 1;
      unit[strain + c].state.strain[c] += 1;
    }
    return unit;
  }

  /// The residual that goes with a cell unknown.
  SMAPHASE_INLINE static const Pack& equation(const CellResponse<Pack, Dim>& response, int unknown) {
    return unknown == 0 ? response.phase : unknown == 1 ? response.heat : response.internal[unknown - 2];
  }
};

namespace detail {

template <int Dim, template <class, int> class Strain>
using ReaderFor = CellReader<Dim, typename Strain<Pack, Dim>::Real>;

/// The same with a law's own unknowns, which follow the internal tensor.
template <int Dim>
struct FullInputs {
  using Plain = LocalInputs<Dim>;
  static constexpr int most_cell_unknowns = Plain::cell_unknowns + most_own_unknowns;
  static constexpr int most = Plain::count + most_own_unknowns;

  explicit FullInputs(int own_count)
      : cell_unknowns(Plain::cell_unknowns + own_count),
        gradient_force(cell_unknowns),
        strain(gradient_force + 1),
        directions(Plain::count + own_count) {
    const auto plain = Plain::directions();
    for (int input = 0; input < Plain::count; ++input)
      directions[input < Plain::cell_unknowns ? input : input + own_count] = {plain[input]};
    for (int c = 0; c < own_count; ++c) directions[Plain::cell_unknowns + c].own[c] += 1;
  }

  /// Built once, which counts at a material point.
  static const FullInputs& of(int own_count) {
    static std::array<std::optional<FullInputs>, most_own_unknowns + 1> built;
    auto& inputs = built.at(own_count);
    return inputs ? *inputs : inputs.emplace(own_count);
  }

  SMAPHASE_INLINE static const Pack& equation(const FullResponse<Pack, Dim>& response, int unknown) {
    return unknown < Plain::cell_unknowns ? Plain::equation(response, unknown)
                                          : response.own[unknown - Plain::cell_unknowns];
  }

  int cell_unknowns;
  int gradient_force;
  int strain;
  std::vector<typename CellKernels<Dim>::FullDirection> directions;
};

}  // namespace detail
}  // namespace smaphase
