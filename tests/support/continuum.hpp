#pragma once

#include <array>
#include <cmath>

/// The model's algebra on plain 3 x 3 matrices. It shares nothing with the library, so that tests can
/// write the equations a second time.
namespace smaphase::continuum {

struct Matrix3 {
  std::array<double, 9> entries{};

  double& operator()(int row, int column) { return entries[3 * row + column]; }
  double operator()(int row, int column) const { return entries[3 * row + column]; }

  template <class Entry>
  static Matrix3 from(const Entry& entry) {
    Matrix3 result;
    for (int n = 0; n < 9; ++n) result.entries[n] = entry(n / 3, n % 3);
    return result;
  }
  friend Matrix3 operator+(const Matrix3& a, const Matrix3& b) {
    return from([&](int i, int j) { return a(i, j) + b(i, j); });
  }
  friend Matrix3 operator*(double factor, const Matrix3& a) {
    return from([&](int i, int j) { return factor * a(i, j); });
  }
  friend Matrix3 operator-(const Matrix3& a, const Matrix3& b) { return a + -1.0 * b; }
  friend Matrix3 operator*(const Matrix3& a, const Matrix3& b) {
    return from([&](int i, int j) { return a(i, 0) * b(0, j) + a(i, 1) * b(1, j) + a(i, 2) * b(2, j); });
  }
};

inline constexpr Matrix3 identity{{1, 0, 0, 0, 1, 0, 0, 0, 1}};

inline Matrix3 transposed(const Matrix3& a) {
  return Matrix3::from([&](int i, int j) { return a(j, i); });
}
inline Matrix3 symmetric_part(const Matrix3& a) { return 0.5 * (a + transposed(a)); }
inline double tr(const Matrix3& a) { return a(0, 0) + a(1, 1) + a(2, 2); }
inline Matrix3 dev(const Matrix3& a) { return a - tr(a) / 3 * identity; }
inline double dot(const Matrix3& a, const Matrix3& b) { return tr(transposed(a) * b); }

/// Zero outside the first `dimension` rows and columns.
inline Matrix3 restricted(const Matrix3& a, int dimension) {
  return Matrix3::from([&](int i, int j) { return i < dimension && j < dimension ? a(i, j) : 0; });
}

/// By the power series of the exponential.
inline Matrix3 rotation_about(const std::array<double, 3>& turn) {
  const Matrix3 skew{{0, -turn[2], turn[1], turn[2], 0, -turn[0], -turn[1], turn[0], 0}};
  Matrix3 sum = identity;
  for (int n = 25; n > 0 && turn != std::array<double, 3>{}; --n) sum = identity + 1.0 / n * (skew * sum);
  return sum;
}

inline constexpr int logarithm_terms = 14;

/// ½ ln FᵀF, by its power series in FᵀF − I.
inline Matrix3 logarithmic_strain(const Matrix3& f) {
  const Matrix3 g = transposed(f) * f - identity;
  Matrix3 sum;
  for (int n = logarithm_terms; n > 0; --n) sum = g * (1.0 / n * identity - sum);
  return 0.5 * sum;
}

/// stress:∂E/∂F for that strain, term by term.
inline Matrix3 first_piola_stress(const Matrix3& f, const Matrix3& stress) {
  const Matrix3 g = transposed(f) * f - identity;
  Matrix3 sum;
  Matrix3 term;
  Matrix3 power = identity;
  for (int n = 1; n <= logarithm_terms; ++n, power = power * g) {
    term = term * g + power * stress;
    sum = sum + (n % 2 == 1 ? 1.0 : -1.0) / n * term;
  }
  return f * sum;
}

/// Sσ
inline Matrix3 compliance_times(const Matrix3& stress, double nu) {
  return (1 + nu) * stress - nu * tr(stress) * identity;
}

/// Hooke's law at unit modulus. In plane stress, ε_zz is what makes σ_zz vanish.
inline Matrix3 stiffness_times(Matrix3 strain, double nu, int dimension) {
  if (dimension == 2) strain(2, 2) = -nu / (1 - nu) * (strain(0, 0) + strain(1, 1));
  return 1 / (1 + nu) * (strain + nu / (1 - 2 * nu) * tr(strain) * identity);
}

inline double well_f(double phi, double beta) {
  return phi * phi / 2 - 2 * std::pow(phi, 3) / 3 + std::pow(phi, 4) / 4 + beta * (phi * phi - phi);
}

inline double well_g(double phi) {
  return phi < 0 ? 0 : phi > 1 ? 0.25 : phi * phi / 2 - std::pow(phi, 4) / 4;
}

/// The smooth max(z, 0)
inline double corner(double z, double width) { return (z + std::hypot(z, width)) / 2; }

/// Central differences of fourth order.
template <class Function>
auto derivative(const Function& f, double at, double step) {
  return 1 / (12 * step) * (8.0 * (f(at + step) - f(at - step)) - (f(at + 2 * step) - f(at - 2 * step)));
}

template <class Function>
double second_derivative(const Function& f, double at, double step) {
  return (16 * (f(at + step) + f(at - step)) - f(at + 2 * step) - f(at - 2 * step) - 30 * f(at)) /
         (12 * step * step);
}

}  // namespace smaphase::continuum
