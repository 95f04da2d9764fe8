#pragma once

#include <stdexcept>

#include "smaphase/core/dual.hpp"
#include "smaphase/material/detail/point_adapter.hpp"
#include "smaphase/material/law.hpp"

namespace smaphase {

/// Compiles a model's pointwise templates into SIMD kernels, and gives their consistent tangent by automatic
/// differentiation. Those templates declare no tensor or dual number const, since GCC would then keep it in
/// memory rather than in registers.
template <class Model, int Dim>
class KernelsOf final : public CellKernels<Dim> {
  using typename CellKernels<Dim>::Direction;
  using typename CellKernels<Dim>::Input;
  using typename CellKernels<Dim>::Response;
  using typename CellKernels<Dim>::FullDirection;
  using typename CellKernels<Dim>::FullInput;
  using typename CellKernels<Dim>::FullResponse;
  using Tangent = Dual<Pack>;

 public:
  explicit KernelsOf(const Model& model) : model_(model) {
    if constexpr (detail::HasOwnFields<Model>)
      for (const auto& field : model.own_fields())
        (field.kind == detail::FieldKind::fixed ? fixed_count_ : own_count_) += field.components(Dim);
    if (own_count_ > detail::most_own_unknowns || fixed_count_ > detail::most_fixed_fields)
      throw std::logic_error("the law declares more fields than a cell has room for");
  }

  void respond(const Input& input, Response& response) const override { respond_in_step(input, 0, response); }

  void differentiate(const Input& input, double shift, std::span<const Direction> directions,
                     std::span<Response> derivatives) const override {
    differentiate_in_step(input, 0, shift, directions, derivatives);
  }

  void respond_in_step(const Input& input, double hold, Response& response) const override {
    FullResponse full;
    respond_in_full({input}, hold, full);
    response = static_cast<const Response&>(full);
  }

  void differentiate_in_step(const Input& input, double hold, double shift,
                             std::span<const Direction> directions,
                             std::span<Response> derivatives) const override {
    for (std::size_t index = 0; index < directions.size(); ++index) {
      const FullDirection direction{directions[index]};
      FullResponse full;
      differentiate_in_full({input}, hold, shift, {&direction, 1}, {&full, 1});
      derivatives[index] = static_cast<const Response&>(full);
    }
  }

  void measure_energy(const Input& input, CellEnergy<Pack>& energy) const override {
    measure_full_energy({input}, energy);
  }

  [[gnu::flatten, gnu::noinline]] void respond_in_full(const FullInput& input, double hold,
                                                       FullResponse& response) const override {
    store_in(response, detail::response_of(model_, input, hold, response.own),
             [](Pack value) { return value; });
  }

  void differentiate_in_full(const FullInput& input, double hold, double shift,
                             std::span<const FullDirection> directions,
                             std::span<FullResponse> derivatives) const override {
    if (directions.size() == 1) return along_one(input, hold, shift, directions[0], derivatives[0]);
    along_many(input, hold, shift, directions, derivatives.data());
  }

  [[gnu::flatten, gnu::noinline]] void differentiate_stress(const FullInput& input, double shift,
                                                            const FullDirection& direction,
                                                            FullResponse& derivative) const override {
    detail::OwnValues<Tangent> own{};
    auto response = detail::response_of(model_, seeded(input, direction, shift), 0, own);
    derivative.plateau = response.plateau.slope;
    derivative.modulus = response.modulus.slope;
    unrolled<tensor_size(Dim)>([&](int c) { derivative.stress[c] = response.stress[c].slope; });
  }

  [[gnu::flatten, gnu::noinline]] void measure_full_energy(const FullInput& input,
                                                           CellEnergy<Pack>& energy) const override {
    if constexpr (detail::HasOwnFields<Model>)
      energy = model_.energy(input);
    else
      energy = model_.energy(static_cast<const Input&>(input));
  }

 private:
  SMAPHASE_INLINE int own_count() const { return detail::HasOwnFields<Model> ? own_count_ : 0; }

  SMAPHASE_INLINE void along(const FullInput& input, double hold, double shift,
                             const FullDirection& direction, FullResponse& derivative) const {
    detail::OwnValues<Tangent> own{};
    auto response = detail::response_of(model_, seeded(input, direction, shift), hold, own);
    store_in(derivative, response, [](const Tangent& value) { return value.slope; });
    for (int c = 0; c < own_count(); ++c) derivative.own[c] = own[c].slope;
  }

  [[gnu::flatten, gnu::noinline]] void along_one(const FullInput& input, double hold, double shift,
                                                 const FullDirection& direction,
                                                 FullResponse& derivative) const {
    along(input, hold, shift, direction, derivative);
  }

  /// With no aliasing, the compiler takes the values, and all roots and quotients, out of the loop.
  [[gnu::flatten, gnu::noinline]] void along_many(const FullInput& input, double hold, double shift,
                                                  std::span<const FullDirection> directions,
                                                  FullResponse* __restrict derivatives) const {
    for (const FullDirection& direction : directions) along(input, hold, shift, direction, *derivatives++);
  }

  SMAPHASE_INLINE detail::FullInput<Tangent, Dim> seeded(const FullInput& at, const FullDirection& along,
                                                         double shift) const {
    detail::FullInput<Tangent, Dim> input;
    input.state = seeded(at.state, along.state, 1);
    input.rate = seeded(at.rate, along.state, shift);
    unrolled<tensor_size(Dim)>([&](int c) { input.rate.strain[c].slope += along.strain_rate[c]; });
    input.gradient_force = {at.gradient_force, along.gradient_force};
    input.theta_reference = at.theta_reference;
    for (int c = 0; c < own_count(); ++c) {
      input.own[c] = {at.own[c], along.own[c]};
      input.own_rate[c] = {at.own_rate[c], shift * along.own[c]};
    }
    if constexpr (detail::HasOwnFields<Model>)
      unrolled<detail::most_fixed_fields>(
          [&](int c) { input.fixed[c] = c < fixed_count_ ? at.fixed[c] : Pack{}; });
    return input;
  }

  SMAPHASE_INLINE static CellState<Tangent, Dim> seeded(const CellState<Pack, Dim>& at,
                                                        const CellState<Pack, Dim>& along, double factor) {
    const auto seed = [&](const Tensor<Pack, Dim>& value, const Tensor<Pack, Dim>& slope) {
      return Tensor<Tangent, Dim>::from([&](int c) { return Tangent{value[c], factor * slope[c]}; });
    };
    return {.strain = seed(at.strain, along.strain),
            .phi = {at.phi, factor * along.phi},
            .theta = {at.theta, factor * along.theta},
            .internal = seed(at.internal, along.internal)};
  }

  template <class T, class Part>
  SMAPHASE_INLINE static void store_in(Response& result, const CellResponse<T, Dim>& from, const Part& part) {
    result.plateau = part(from.plateau);
    result.modulus = part(from.modulus);
    result.phase = part(from.phase);
    result.heat = part(from.heat);
    unrolled<tensor_size(Dim)>([&](int c) {
      result.stress[c] = part(from.stress[c]);
      result.internal[c] = part(from.internal[c]);
    });
  }

  Model model_;
  int own_count_ = 0;
  int fixed_count_ = 0;
};

/// A Law from a model: a class derived from MaterialConstants that has options(), internal_tensor(),
/// faults(), and the templates respond() and energy(). It may have any of Law's other functions too; its
/// martensite() is a template. With fit_parameters(), it can be calibrated.
template <class Model>
class LawOf final : public Law {
 public:
  explicit LawOf(const OptionValues& values) : model_(values), plane_(model_), solid_(model_) {}

  const MaterialConstants& constants() const override { return model_; }
  InternalTensor internal_tensor() const override { return model_.internal_tensor(); }
  std::vector<std::string> faults(const Conditions& conditions) const override {
    return model_.faults(conditions);
  }
  std::vector<detail::FieldSpec> own_fields() const override {
    if constexpr (detail::HasOwnFields<Model>) return model_.own_fields();
    return Law::own_fields();
  }
  detail::PhaseEnergy phase_energy() const override {
    if constexpr (requires { model_.phase_energy(); }) return model_.phase_energy();
    return Law::phase_energy();
  }
  Dual<Pack> martensite(const Dual<Pack>& phi) const override { return model_.martensite(phi); }
  double saturation_stress() const override {
    if constexpr (requires { model_.saturation_stress(); }) return model_.saturation_stress();
    return Law::saturation_stress();
  }
  bool reads_strain_rate() const override {
    if constexpr (requires { model_.reads_strain_rate(); }) return model_.reads_strain_rate();
    return Law::reads_strain_rate();
  }
  double phi_at_rest(double theta, std::span<const double> fixed) const override {
    if constexpr (requires { model_.phi_at_rest(theta, fixed); }) return model_.phi_at_rest(theta, fixed);
    return Law::phi_at_rest(theta, fixed);
  }

 private:
  const CellKernels<2>& plane_kernels() const override { return plane_; }
  const CellKernels<3>& solid_kernels() const override { return solid_; }

  Model model_;
  KernelsOf<Model, 2> plane_;
  KernelsOf<Model, 3> solid_;
};

template <class Model>
LawEntry law_entry(const char* name) {
  LawEntry entry{name, Model::options(), [](const OptionValues& values) -> std::shared_ptr<const Law> {
                   return std::make_shared<LawOf<Model>>(values);
                 }};
  if constexpr (detail::DeclaresParameters<Model>) {
    entry.fit_parameters = Model::fit_parameters();
    entry.make_point = [](const OptionValues& values) -> std::shared_ptr<const detail::PointLaw> {
      return std::make_shared<detail::PointLawOf<Model>>(Model(values));
    };
  }
  return entry;
}

}  // namespace smaphase
