#pragma once

#include <concepts>
#include <stdexcept>

#include "smaphase/material/law.hpp"
#include "smaphase/material/point/point_adapter.hpp"

namespace smaphase {

/// What a law's author writes. Every member is required, so a misspelt one does not compile. Law and
/// CellKernels say what they mean. martensite() and respond() are templates over the number type, and
/// respond() and energy() over the dimension. They declare no tensor or dual number const, since GCC would
/// then keep it in memory.
template <class Model>
concept LawModel = std::derived_from<Model, MaterialConstants> &&
    requires(const Model model, const OptionValues values, const CellInput<Pack, 3> input) {
  Model(values);
  Model::has_own_fields;
  Model::options();
  Model::fit_parameters();
  model.traits();
  model.faults(StressRange{});
  model.martensite(0.0);
  model.phi_at_rest(0.0, std::span<const double>());
  model.respond(input, 0.0);
  model.energy(input);
};

/// Compiles a model's pointwise templates into SIMD kernels, with the consistent tangent from dual numbers.
template <class Model, int Dim>
class KernelsOf final : public CellKernels<Dim> {
  using typename CellKernels<Dim>::Direction;
  using typename CellKernels<Dim>::Input;
  using typename CellKernels<Dim>::Response;
  using Tangent = Dual<Pack>;

 public:
  explicit KernelsOf(const Model& model) : model_(model) {
    for (const LawTraits traits = model.traits(); const FieldSpec& field : traits.own_fields) {
      (field.kind == FieldKind::fixed ? fixed_count_ : own_count_) += field.components(Dim);
      if (!Model::has_own_fields) throw std::logic_error("a law with own fields must set has_own_fields");
      if (field.shape == FieldShape::vector ||
          (field.kind == FieldKind::diffusing && field.shape != FieldShape::scalar))
        throw std::logic_error("the field " + field.name +
                               " must be a scalar, or a tensor that does not diffuse");
      if (field.kind != FieldKind::diffusing && (field.diffusivity != 0 || field.gradient_energy != 0))
        throw std::logic_error("the field " + field.name + " must be of the kind diffusing");
    }
    if (own_count_ > most_own_unknowns || fixed_count_ > most_fixed_fields)
      throw std::logic_error("the law declares more fields than a cell has room for");
  }

  [[gnu::flatten, gnu::noinline]] void respond(const Input& input, Response& response,
                                               double trial_time) const override {
    store_in(response, model_.respond(input, trial_time), [](Pack value) { return value; });
  }

  void differentiate(const Input& input, double trial_time, double shift,
                     std::span<const Direction> directions, std::span<Response> derivatives) const override {
    if (directions.size() == 1) return along_one(input, trial_time, shift, directions[0], derivatives[0]);
    along_many(input, trial_time, shift, directions, derivatives.data());
  }

  [[gnu::flatten, gnu::noinline]] void differentiate_stress(const Input& input, double shift,
                                                            const Direction& direction,
                                                            Response& derivative) const override {
    auto response = model_.respond(seeded(input, direction, shift), 0);
    derivative.plateau = response.plateau.slope;
    derivative.modulus = response.modulus.slope;
    unrolled<tensor_size(Dim)>([&](int c) { derivative.stress[c] = response.stress[c].slope; });
  }

  [[gnu::flatten, gnu::noinline]] void measure_energy(const Input& input,
                                                      CellEnergy<Pack>& energy) const override {
    energy = model_.energy(input);
  }

 private:
  SMAPHASE_INLINE int own_count() const { return Model::has_own_fields ? own_count_ : 0; }

  SMAPHASE_INLINE void along(const Input& input, double trial_time, double shift, const Direction& direction,
                             Response& derivative) const {
    auto response = model_.respond(seeded(input, direction, shift), trial_time);
    store_in(derivative, response, [](const Tangent& value) { return value.slope; });
  }

  [[gnu::flatten, gnu::noinline]] void along_one(const Input& input, double trial_time, double shift,
                                                 const Direction& direction, Response& derivative) const {
    along(input, trial_time, shift, direction, derivative);
  }

  /// __restrict lets the compiler hoist the values, with all roots and divisions, out of the loop.
  [[gnu::flatten, gnu::noinline]] void along_many(const Input& input, double trial_time, double shift,
                                                  std::span<const Direction> directions,
                                                  Response* __restrict derivatives) const {
    for (const Direction& direction : directions) along(input, trial_time, shift, direction, *derivatives++);
  }

  SMAPHASE_INLINE CellInput<Tangent, Dim> seeded(const Input& at, const Direction& along,
                                                 double shift) const {
    CellInput<Tangent, Dim> input;
    input.state = seeded(at.state, along.state, 1);
    input.rate = seeded(at.rate, along.state, shift);
    unrolled<tensor_size(Dim)>([&](int c) { input.rate.strain[c].slope += along.strain_rate[c]; });
    input.gradient_force = {at.gradient_force, along.gradient_force};
    input.theta_reference = at.theta_reference;
    for (int c = 0; c < own_count(); ++c) {
      input.own[c] = {at.own[c], along.own[c]};
      input.own_rate[c] = {at.own_rate[c], shift * along.own[c]};
    }
    if constexpr (Model::has_own_fields)
      unrolled<most_fixed_fields>([&](int c) { input.fixed[c] = c < fixed_count_ ? at.fixed[c] : Pack{}; });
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
  SMAPHASE_INLINE void store_in(Response& result, const CellResponse<T, Dim>& from, const Part& part) const {
    result.plateau = part(from.plateau);
    result.modulus = part(from.modulus);
    result.phase = part(from.phase);
    result.heat = part(from.heat);
    unrolled<tensor_size(Dim)>([&](int c) {
      result.stress[c] = part(from.stress[c]);
      result.internal[c] = part(from.internal[c]);
    });
    for (int c = 0; c < own_count(); ++c) result.own[c] = part(from.own[c]);
  }

  Model model_;
  int own_count_ = 0;
  int fixed_count_ = 0;
};

template <class Model>
class LawOf final : public Law {
 public:
  explicit LawOf(const OptionValues& values)
      : model_(values), traits_(model_.traits()), plane_(model_), solid_(model_) {}

  const MaterialConstants& constants() const override { return model_; }
  const LawTraits& traits() const override { return traits_; }
  std::vector<std::string> faults(const StressRange& stresses) const override {
    return model_.faults(stresses);
  }
  Dual<Pack> martensite(const Dual<Pack>& phi) const override { return model_.martensite(phi); }
  double phi_at_rest(double theta, std::span<const double> fixed) const override {
    return model_.phi_at_rest(theta, fixed);
  }

 private:
  const CellKernels<2>& plane_kernels() const override { return plane_; }
  const CellKernels<3>& solid_kernels() const override { return solid_; }

  Model model_;
  LawTraits traits_;
  KernelsOf<Model, 2> plane_;
  KernelsOf<Model, 3> solid_;
};

/// The entry of a model for the list in law.cpp. `name` is its word for -sma_law.
template <LawModel Model>
LawEntry law_entry(const char* name) {
  return {name, Model::options(), Model::fit_parameters(),
          [](const OptionValues& values) -> std::shared_ptr<const Law> {
            return std::make_shared<LawOf<Model>>(values);
          },
          [](const OptionValues& values) -> std::shared_ptr<const PointLaw> {
            return std::make_shared<PointLawOf<Model>>(Model(values));
          }};
}

}  // namespace smaphase
