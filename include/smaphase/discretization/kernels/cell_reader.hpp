#pragma once

#include <optional>

#include "smaphase/discretization/mechanics/kinematics.hpp"
#include "smaphase/discretization/system.hpp"

namespace smaphase {

/// Reads packs of cells from the planes of a state, in the form that a law takes.
template <int Dim, GridType Grid = GridType::cartesian>
class CellReader {
 public:
  using Modes = typename Element<Dim>::template Values<Pack>;
  using State = CellState<Pack, Dim>;
  using Input = CellInput<Pack, Dim>;
  using Direction = typename CellKernels<Dim>::Direction;

  explicit CellReader(const System& system)
      : cells(system.geometry(), system.material()),
        laplacian(system.geometry()),
        law(system.problem().law->template kernels<Dim>()),
        weight(system.geometry().weight[0]),
        own_count(system.unknowns().cell_end - system.unknowns().own),
        reads_strain_rate(system.problem().law->traits().reads_strain_rate),
        is_finite_(system.problem().kinematics == Kinematics::finite),
        keeps_volume_(system.problem().law->traits().internal_tensor.is_traceless),
        fixed_(system.fixed()),
        phi_(system.unknowns().phi),
        theta_(system.unknowns().theta),
        internal_(system.unknowns().internal),
        own_(system.unknowns().own),
        kappa_(system.material().kappa),
        nu_(system.material().nu),
        alpha_(system.material().alpha),
        theta_origin_(system.problem().thermal.initial),
        theta_reference_(system.problem().thermal.stress_free.value_or(theta_origin_)) {
    if constexpr (Grid == GridType::cartesian)
      if (system.lattice().node_list() != nullptr)
        part_ = std::make_shared<const CellReader<Dim, GridType::cut>>(system);
  }

  /// The displacement modes, zero in cells that do not count: their corners may be anywhere.
  SMAPHASE_INLINE Modes modes(const Planes& planes, std::ptrdiff_t at) const {
    return Element<Dim>::scaled(load(weight + at), cells.modes(planes, at));
  }

  /// The cells' state as the planes hold it, with θ counted from the initial temperature.
  SMAPHASE_INLINE State change(const Tensor<Pack, Dim>& strain, const Planes& planes,
                               std::ptrdiff_t at) const {
    return {.strain = strain,
            .phi = load(planes[phi_] + at),
            .theta = load(planes[theta_] + at),
            .internal = Tensor<Pack, Dim>::from([&](int c) { return load(planes[internal_ + c] + at); })};
  }

  SMAPHASE_INLINE Pack gradient_force(const Planes& planes, std::ptrdiff_t at) const {
    return kappa_ * cells.per_volume(at, laplacian(planes[phi_], at));
  }

  /// The law's input, given the `strain`. Null `rates` mean a state at rest. The strain rate is left 0 unless
  /// the law reads it.
  template <template <class, int> class Strain>
  SMAPHASE_INLINE Input input_at(const Tensor<Pack, Dim>& strain, const Planes& state, const Planes* rates,
                                 std::ptrdiff_t at) const {
    Input result = local_input(strain, state, at);
    result.gradient_force = gradient_force(state, at);
    if (rates == nullptr) return result;
    result.rate = change(Tensor<Pack, Dim>{}, *rates, at);
    if (reads_strain_rate) result.rate.strain = strain_rate<Strain>(state, *rates, at);
    for (int c = 0; c < own_count; ++c) result.own_rate[c] = own(*rates, c, at);
    return result;
  }

  /// The input with zero rates and without κΔφ, which is enough for the stress.
  SMAPHASE_INLINE Input local_input(const Tensor<Pack, Dim>& strain, const Planes& state,
                                    std::ptrdiff_t at) const {
    Input result;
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

  /// The input with kinematics and grid type chosen at run time, for kernels that are not compiled for each.
  SMAPHASE_INLINE Input input(const Planes& state, const Planes* rates, std::ptrdiff_t at) const {
    if (part_) return part_->input_out_of_line(state, rates, at);
    if (is_finite_) return input_out_of_line(state, rates, at);
    return input_with<Small>(state, rates, at);
  }

  /// The strain rate. It reads only the displacement's planes of `rates`.
  template <template <class, int> class Strain>
  [[gnu::noinline, gnu::flatten]] Tensor<Pack, Dim> strain_rate(const Planes& state, const Planes& rates,
                                                                std::ptrdiff_t at) const {
    return slopes_of(
        Strain<Dual<Pack>, Dim>(cells.element(at), dual_of(modes(state, at), modes(rates, at))).strain);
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
    return load(planes[own_ + component] + at);
  }

  Cells<Dim, Grid> cells;
  typename Cells<Dim, Grid>::Fluxes laplacian;
  const CellKernels<Dim>& law;
  const double* weight;
  int own_count;  ///< of the law's own unknowns
  bool reads_strain_rate;

 private:
  template <int, GridType>
  friend class CellReader;
  template <class T, int>
  using Small = SmallStrainOf<T, Dim, Grid>;
  template <class T, int>
  using Finite = FiniteStrainOf<T, Dim, Grid>;

  template <template <class, int> class Strain>
  SMAPHASE_INLINE Input input_with(const Planes& state, const Planes* rates, std::ptrdiff_t at) const {
    return input_at<Strain>(Strain<Pack, Dim>(cells.element(at), modes(state, at)).strain, state, rates, at);
  }

  [[gnu::noinline, gnu::flatten]] Input input_out_of_line(const Planes& state, const Planes* rates,
                                                          std::ptrdiff_t at) const {
    return is_finite_ ? input_with<Finite>(state, rates, at) : input_with<Small>(state, rates, at);
  }

  std::shared_ptr<const CellReader<Dim, GridType::cut>> part_;
  bool is_finite_;
  bool keeps_volume_;
  const Planes& fixed_;
  int phi_, theta_, internal_, own_;  ///< their first planes
  double kappa_;
  double nu_;
  double alpha_;
  double theta_origin_;
  double theta_reference_;
};

template <int Dim, template <class, int> class Strain>
using ReaderFor = CellReader<Dim, Strain<Pack, Dim>::grid>;

/// A unit change of each input of a law: a cell's unknowns in the order of the table of fields, then κΔφ,
/// then the strain.
template <int Dim>
struct UnitDirections {
  static constexpr int first_internal = 2;
  static constexpr int first_own = first_internal + tensor_size(Dim);
  static constexpr int most_cell_unknowns = first_own + most_own_unknowns;
  static constexpr int most = most_cell_unknowns + 1 + tensor_size(Dim);

  explicit UnitDirections(int own_count)
      : cell_unknowns(first_own + own_count),
        gradient_force(cell_unknowns),
        strain(gradient_force + 1),
        directions(strain + tensor_size(Dim)) {
    directions[0].state.phi += 1;
    directions[1].state.theta += 1;
    directions[gradient_force].gradient_force += 1;
    for (int c = 0; c < tensor_size(Dim); ++c) {
      directions[first_internal + c].state.internal[c] += 1;
      directions[strain + c].state.strain[c] += 1;
    }
    for (int c = 0; c < own_count; ++c) directions[first_own + c].own[c] += 1;
  }

  /// A cached instance, since building one is a noticeable cost when the grid is a single cell.
  static const UnitDirections& of(int own_count) {
    static std::array<std::optional<UnitDirections>, most_own_unknowns + 1> built;
    auto& inputs = built.at(own_count);
    return inputs ? *inputs : inputs.emplace(own_count);
  }

  /// The residual that goes with a cell's unknown.
  SMAPHASE_INLINE static const Pack& equation(const CellResponse<Pack, Dim>& response, int unknown) {
    if (unknown < first_internal) return unknown == 0 ? response.phase : response.heat;
    return unknown < first_own ? response.internal[unknown - first_internal]
                               : response.own[unknown - first_own];
  }

  int cell_unknowns;
  int gradient_force;
  int strain;
  std::vector<typename CellKernels<Dim>::Direction> directions;
};

}  // namespace smaphase
