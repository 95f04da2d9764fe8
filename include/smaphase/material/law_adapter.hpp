#pragma once

#include "smaphase/core/dual.hpp"
#include "smaphase/material/law.hpp"

namespace smaphase {

/// Compiles a model's pointwise templates into kernels, and differentiates them.
template <class Model, int Dim>
class KernelsOf final : public CellKernels<Dim> {
  using typename CellKernels<Dim>::Direction;
  using typename CellKernels<Dim>::Input;
  using typename CellKernels<Dim>::Response;
  using Tangent = Dual<Pack>;

 public:
  explicit KernelsOf(const Model& model) : model_(model) {}

  void respond(const Input& input, Response& response) const override { respond_in_step(input, 0, response); }

  void differentiate(const Input& input, double shift, std::span<const Direction> directions,
                     std::span<Response> derivatives) const override {
    differentiate_in_step(input, 0, shift, directions, derivatives);
  }

  [[gnu::flatten]] void respond_in_step(const Input& input, double hold, Response& response) const override {
    response = model_response(input, hold);
  }

  [[gnu::flatten]] void differentiate_in_step(const Input& input, double hold, double shift,
                                              std::span<const Direction> directions,
                                              std::span<Response> derivatives) const override {
    for (std::size_t index = 0; index < directions.size(); ++index) {
      const Direction& direction = directions[index];
      const auto response = model_response(
          CellInput<Tangent, Dim>{.state = seeded(input.state, direction.state, 1),
                                  .rate = seeded(input.rate, direction.state, shift),
                                  .gradient_force = {input.gradient_force, direction.gradient_force},
                                  .theta_reference = input.theta_reference},
          hold);
      derivatives[index] = {.stress = slopes(response.stress),
                            .modulus = response.modulus.slope,
                            .phase = response.phase.slope,
                            .heat = response.heat.slope,
                            .internal = slopes(response.internal)};
    }
  }

  [[gnu::flatten]] void measure_energy(const Input& input, CellEnergy<Pack>& energy) const override {
    energy = model_.energy(input);
  }

 private:
  /// Only a model with thresholds takes `hold`.
  template <class T>
  SMAPHASE_INLINE CellResponse<T, Dim> model_response(const CellInput<T, Dim>& input, double hold) const {
    if constexpr (requires { model_.respond(input, hold); })
      return model_.respond(input, hold);
    else
      return model_.respond(input);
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

  SMAPHASE_INLINE static Tensor<Pack, Dim> slopes(const Tensor<Tangent, Dim>& tensor) {
    return Tensor<Pack, Dim>::from([&](int c) { return tensor[c].slope; });
  }

  Model model_;
};

/// A Law from a model: a class derived from MaterialConstants that has options(), internal_tensor(),
/// faults(), and the templates respond() and energy().
template <class Model>
class LawOf final : public Law {
 public:
  explicit LawOf(const OptionValues& values) : model_(values), plane_(model_), solid_(model_) {}

  const MaterialConstants& constants() const override { return model_; }
  InternalTensor internal_tensor() const override { return model_.internal_tensor(); }
  std::vector<std::string> faults(const Conditions& conditions) const override {
    return model_.faults(conditions);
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
  return {name, Model::options(), [](const OptionValues& values) -> std::shared_ptr<const Law> {
            return std::make_shared<LawOf<Model>>(values);
          }};
}

}  // namespace smaphase
