#pragma once

#include "smaphase/material/law.hpp"
#include "smaphase/material/memory/oriented_law.hpp"

namespace smaphase {

/// The irreversible part of the law alloy: a plastic strain p, from von Mises flow (Perzyna viscoplasticity
/// with isotropic hardening) and from training (functional fatigue). Its fields are p, the accumulated flow e
/// and the training ζ, each only if the constants ask for it.
class Plasticity {
 public:
  Plasticity(const OptionValues& values, const MaterialConstants& material);
  static std::vector<OptionSpec> options();
  std::vector<FieldSpec> fields() const;
  std::vector<std::string> faults() const;

  /// The e at which the yield stress reaches `stress`; the last of the table if it never does.
  double flow_at(double stress) const;

  bool is_present() const { return has_strain() || trains(); }
  bool has_strain() const { return yields() || training_strain_ > 0; }

  /// p from the own values, or ṗ from their rates.
  template <int Dim, class T>
  SMAPHASE_INLINE static Tensor<T, Dim> strain(const OwnValues<T>& own) {
    return Tensor<T, Dim>::from([&](int c) { return own[c]; });
  }

  /// ζ, or its rate.
  template <int Dim, class T>
  SMAPHASE_INLINE T training(const OwnValues<T>& own) const {
    return trains() ? own[training_slot<Dim>()] : T{};
  }

  /// What plastic flow adds to CellResponse::plateau.
  template <int Dim, class T>
  SMAPHASE_INLINE T plateau(const OwnValues<T>& own) const {
    return yields() ? clamped(20.0 * own[tensor_size(Dim)], T{}, constant<T>(0.25)) : T{};
  }

  // Full training takes these stresses off the friction and off the energy, which lowers the upper plateau by
  // σ_d and lifts the lower one by σ_l. Both phases lose energy, so training dissipates.
  double friction_relief() const { return 0.5 * (training_drop_ + training_lift_); }
  template <class T>
  SMAPHASE_INLINE T energy_relief(const T& phi) const {
    return 0.5 * training_lift_ + energy_relief_slope() * phi;
  }
  double energy_relief_slope() const { return 0.5 * (training_drop_ - training_lift_); }

  /// ηė = max(|σ| − Y(e), 0)
  /// n ζ̇ = (1 − ζ) max(φ̇, 0) |σ|²/(|σ|² + σ_s²)
  /// ṗ = (3/2) dev σ (ė/|σ| + ε_t ζ̇/√(|σ|² + σ_s²))
  template <class T, int Dim>
  SMAPHASE_INLINE void respond(const CellInput<T, Dim>& input, const Tensor<T, Dim>& stress,
                               const T& forward_rate, double trial_time, OwnValues<T>& residuals) const {
    auto shear = deviator(stress);
    Tensor<T, Dim> flow = has_strain() ? strain<Dim>(input.own_rate) : Tensor<T, Dim>{};
    if (trains()) {
      const int slot = training_slot<Dim>();
      T square = mises_square(shear);
      T over_r = inverse_root(square + sigma_s_ * sigma_s_);
      T rate = (1 / training_cycles_) * (1.0 - input.own[slot]) * forward_rate * (square * over_r * over_r);
      residuals[slot] = input.own_rate[slot] - rate;
      flow = flow - (1.5 * training_strain_ * rate * over_r) * shear;
    }
    if (yields()) {
      constexpr int slot = tensor_size(Dim);
      constexpr double not_zero = 1;  // Pa²
      // `trial_time` adds the same viscous term to both sides; see CellKernels::respond().
      const double added_viscosity = stiffness_ * trial_time;
      auto trial = shear + (added_viscosity / 1.5) * flow;
      T size = square_root(mises_square(trial) + not_zero);
      T rate{};
      if (any_of(value_of(size) > yield_stress_.front()))
        rate = positive_part(size - yield_stress(input.own[slot])) * (1 / (viscosity_ + added_viscosity));
      residuals[slot] = input.own_rate[slot] - rate;
      flow = flow - (1.5 * rate / size) * trial;
    }
    if (has_strain()) unrolled<tensor_size(Dim)>([&](int c) { residuals[c] = flow[c]; });
  }

 private:
  bool yields() const { return !yield_stress_.empty(); }
  bool trains() const { return training_strain_ > 0 || training_drop_ > 0 || training_lift_ > 0; }

  template <int Dim>
  int training_slot() const {
    return (has_strain() ? tensor_size(Dim) : 0) + (yields() ? 1 : 0);
  }

  template <class T>
  SMAPHASE_INLINE T yield_stress(const T& flow) const {
    T stress = constant<T>(yield_stress_.front());
    for (std::size_t row = 0; row < slopes_.size(); ++row) {
      T beyond = flow - yield_strain_[row];
      stress = stress +
               slopes_[row] * clamped(beyond, T{}, constant<T>(yield_strain_[row + 1] - yield_strain_[row]));
    }
    return stress;
  }

  std::vector<double> yield_stress_;
  std::vector<double> yield_strain_;
  std::vector<double> slopes_;
  double training_strain_;
  double training_drop_;
  double training_lift_;
  double training_cycles_;
  double sigma_s_;
  double viscosity_;
  double stiffness_;
};

}  // namespace smaphase
