#pragma once

#include <algorithm>
#include <stdexcept>

#include "smaphase/core/dual.hpp"
#include "smaphase/material/law.hpp"
#include "smaphase/material/point/point_law.hpp"

namespace smaphase {

/// A PointLaw from a model's own respond(). Its tensors must be traceless.
template <class Model>
class PointLawOf final : public PointLaw {
  static constexpr bool has_own = Model::has_own_fields;
  static constexpr int first_own = 2;
  template <class T>
  using Unknowns = std::array<T, has_own ? most_point_unknowns : first_own>;

 public:
  explicit PointLawOf(Model model)
      : model_(std::move(model)), traits_(model_.traits()), scales_{{1, traits_.internal_tensor.scale}} {
    if constexpr (has_own) {
      int slot = 0;
      for (const auto& field : traits_.own_fields) {
        if (field.kind == FieldKind::fixed) continue;
        if (size_ == most_point_unknowns) throw std::logic_error("the law has too many fields for a fit");
        places_[size_] = {slot, field.shape == FieldShape::tensor};
        scales_[size_++] = field.scale;
        slot += field.components(2);
      }
    }
  }

  const MaterialConstants& constants() const override { return model_; }
  int size() const override { return size_; }
  const PointState& scales() const override { return scales_; }

  bool has_obstacle() const override { return traits_.phase_energy.has_obstacle; }

  PointState at_rest(double theta) const override {
    return {{model_.phi_at_rest(theta, std::array<double, most_fixed_fields>{})}};
  }

  [[gnu::flatten]] PointReading read(const PointLoad& load, const PointState& state) const override {
    auto input = input_at<double>(load, each([&](int i) { return state[i]; }), {});
    const double stress = satisfy(load, input);
    return {input.state.strain[0], stress, model_.martensite(state.phi())};
  }

  [[gnu::flatten]] PointState residual(const PointStep& step, const PointState& state) const override {
    PointState result{};
    std::ranges::copy(residuals(step, each([&](int i) { return state[i]; })), result.begin());
    return result;
  }

  [[gnu::flatten]] PointState linearise(const PointStep& step, const PointState& state,
                                        Columns& columns) const override {
    PointState result{};
    for (int by = 0; by < size_; ++by) {
      auto found = residuals(step, each([&](int i) { return Dual<double>{state[i], i == by ? 1.0 : 0.0}; }));
      for (std::size_t i = 0; i < found.size(); ++i) {
        result[i] = found[i].value;
        columns[by][i] = found[i].slope;
      }
    }
    return result;
  }

 private:
  /// Where an unknown lies in the law's OwnValues.
  struct Place {
    int slot = 0;
    bool is_tensor = false;
  };

  template <class Make>
  SMAPHASE_INLINE static auto each(const Make& make) {
    Unknowns<decltype(make(0))> values;
    unrolled<std::tuple_size_v<Unknowns<double>>>([&](int i) { values[i] = make(i); });
    return values;
  }

  template <class T>
  SMAPHASE_INLINE void spread(const Unknowns<T>& from, CellState<T, 2>& state, OwnValues<T>& own) const {
    state.phi = from[0];
    state.internal = {{from[1] * (2.0 / 3), from[1] * (-1.0 / 3), T{}}};
    for (int i = first_own; has_own && i < size_; ++i) {
      const auto [slot, is_tensor] = places_[i];
      own[slot] = is_tensor ? from[i] * (2.0 / 3) : from[i];
      if (is_tensor) own[slot + 1] = from[i] * (-1.0 / 3);
    }
  }

  template <class T>
  SMAPHASE_INLINE CellInput<T, 2> input_at(const PointLoad& load, const Unknowns<T>& state,
                                           const Unknowns<T>& rate) const {
    CellInput<T, 2> input{};
    spread(state, input.state, input.own);
    spread(rate, input.rate, input.own_rate);
    input.state.theta = constant<T>(load.theta);
    input.theta_reference = load.theta_reference;
    return input;
  }

  /// Gives `input` the strain that satisfies the load, and returns the stress. That is linear in the strain,
  /// so one trial finds it.
  template <class T>
  SMAPHASE_INLINE T satisfy(const PointLoad& load, CellInput<T, 2>& input) const {
    auto unstrained = model_.respond(input, 0);
    T compliance = 1.0 / unstrained.modulus;
    auto free_strain = -compliance * model_.unit_strain(unstrained.stress);
    T stress =
        (load.stress + load.stiffness * (load.strain - free_strain[0])) / (1.0 + load.stiffness * compliance);
    input.state.strain = free_strain + compliance * model_.unit_strain(Tensor<T, 2>{{stress, T{}, T{}}});
    return stress;
  }

  template <class T>
  SMAPHASE_INLINE Unknowns<T> residuals(const PointStep& step, const Unknowns<T>& state) const {
    const double shift = 1 / step.span;
    auto input = input_at(step.load, state, each([&](int i) { return shift * (state[i] - step.base[i]); }));
    input.gradient_force = constant<T>(step.force);
    satisfy(step.load, input);
    auto response = model_.respond(input, step.trial_time);
    Unknowns<T> result{response.phase + step.force, 1.5 * response.internal[0]};
    for (int i = first_own; has_own && i < size_; ++i)
      result[i] = (places_[i].is_tensor ? 1.5 : 1.0) * response.own[places_[i].slot];
    return result;
  }

  Model model_;
  LawTraits traits_;
  int size_ = first_own;
  PointState scales_;
  std::array<Place, most_point_unknowns> places_{};
};

}  // namespace smaphase
