#pragma once

#include "smaphase/core/dual.hpp"
#include "smaphase/core/tensor.hpp"

namespace smaphase {

/// How a back stress M orients martensite, through a gauge f(M) and R = √(f² + σ_s²).
template <class T, int Dim>
struct Orientation {
  Tensor<T, Dim> tensor;  ///< N = ∂R/∂M
  Tensor<T, Dim> rate;
  T saturation;  ///< W = σ_s(1 − σ_s/R)
};

/// The square of the von Mises norm of a traceless tensor.
template <class T, int Dim>
SMAPHASE_INLINE T mises_square(const Tensor<T, Dim>& a) {
  return 1.5 * contract_traceless(a, a);
}

/// With f = |M|.
template <class T, int Dim>
SMAPHASE_INLINE Orientation<T, Dim> symmetric_orientation(const Tensor<T, Dim>& back,
                                                          const Tensor<T, Dim>& back_rate, double sigma_s) {
  T over_r = inverse_root(mises_square(back) + sigma_s * sigma_s);
  auto tensor = (1.5 * over_r) * back;
  return {.tensor = tensor,
          .rate = (1.5 * over_r) * back_rate - (over_r * contract_traceless(tensor, back_rate)) * tensor,
          .saturation = sigma_s * (1.0 - sigma_s * over_r)};
}

/// The gauge of Bouvet, Calloch and Lexcellent: the largest root of 4f³ − 3|M|²f = (1 − a)|M|³ + 27a det M/2.
/// It is |M| in tension and |M|/r in compression, and is convex for r up to about 1.9.
class Gauge {
 public:
  explicit Gauge(double r) : a_((1 + 3 / r - 4 / (r * r * r)) / 2) {}

  template <class T, int Dim>
  SMAPHASE_INLINE Orientation<T, Dim> orientation(const Tensor<T, Dim>& back, const Tensor<T, Dim>& back_rate,
                                                  double sigma_s) const {
    if (a_ == 0) return symmetric_orientation(back, back_rate, sigma_s);
    constexpr double not_zero = 1;  // Pa²
    T norm = square_root(mises_square(back) + not_zero);
    T over_norm = 1.0 / norm;
    T thrice_determinant = contract_traceless(back, deviator_of_square(back));
    T f = norm * root((1 - a_) + 4.5 * a_ * thrice_determinant * (over_norm * over_norm * over_norm));
    T r = square_root(f * f + sigma_s * sigma_s);

    // Ṅ is the slope of N along Ṁ, to which |M|, f and R bring their own rates.
    T r_rate = contract_traceless(gradient(back, norm, f, r), back_rate);
    auto moving = gradient(Tensor<Dual<T>, Dim>::from([&](int c) {
                             return Dual<T>{back[c], back_rate[c]};
                           }),
                           Dual<T>{norm, 1.5 * over_norm * contract_traceless(back, back_rate)},
                           Dual<T>{f, r_rate * r / f}, Dual<T>{r, r_rate});
    return {.tensor = Tensor<T, Dim>::from([&](int c) { return moving[c].value; }),
            .rate = Tensor<T, Dim>::from([&](int c) { return moving[c].slope; }),
            .saturation = sigma_s * (1.0 - sigma_s / r)};
  }

 private:
  /// dev M², which is the gradient of det M among traceless tensors.
  template <class T, int Dim>
  SMAPHASE_INLINE static Tensor<T, Dim> deviator_of_square(const Tensor<T, Dim>& m) {
    Tensor<T, Dim> square;
    if constexpr (Dim == 2)
      square = {{m[0] * m[0] + m[2] * m[2], m[1] * m[1] + m[2] * m[2], m[2] * (m[0] + m[1])}};
    else
      square = {{m[0] * m[0] + m[3] * m[3] + m[5] * m[5], m[1] * m[1] + m[3] * m[3] + m[4] * m[4],
                 m[2] * m[2] + m[4] * m[4] + m[5] * m[5], m[3] * (m[0] + m[1]) + m[4] * m[5],
                 m[4] * (m[1] + m[2]) + m[3] * m[5], m[5] * (m[0] + m[2]) + m[3] * m[4]}};
    return plus_identity(square, contract_traceless(m, m) * (-1.0 / 3));
  }

  /// N, from differentiating the cubic.
  template <class T, int Dim>
  SMAPHASE_INLINE Tensor<T, Dim> gradient(const Tensor<T, Dim>& back, const T& norm, const T& f,
                                          const T& r) const {
    T factor = f / (r * (4.0 * (f * f) - norm * norm));
    return (factor * (3.0 * f + 1.5 * (1 - a_) * norm)) * back +
           (4.5 * a_ * factor) * deviator_of_square(back);
  }

  /// The largest g with 4g³ − 3g = y. The guess is within 5e-3, and the last step carries the derivative.
  template <class T>
  SMAPHASE_INLINE static T root(const T& y) {
    const auto improved = [](const auto& g, const auto& goal) {
      return (8.0 * (g * g * g) + goal) / (12.0 * (g * g) - 3.0);
    };
    auto u = square_root(0.5 + 0.5 * value_of(y));
    auto guess = 0.5 + u * (0.57735 - 0.07735 * u);
    return improved(T{improved(improved(guess, value_of(y)), value_of(y))}, y);
  }

  double a_;
};

}  // namespace smaphase
