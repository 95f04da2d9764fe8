#pragma once

#include "smaphase/core/pack.hpp"

namespace smaphase {

template <class T>
auto innermost(const T& number) {
  if constexpr (requires { number.slope; })
    return innermost(number.value);
  else
    return number;
}

/// A value and its derivative along one direction: a dual number, for forward-mode automatic differentiation
/// over double or Pack. Over another Dual, its arithmetic gives second derivatives.
template <class T>
struct Dual {
  T value;
  T slope;

  SMAPHASE_INLINE friend Dual operator-(const Dual& a) { return {-a.value, -a.slope}; }
  SMAPHASE_INLINE friend Dual operator+(const Dual& a, const Dual& b) {
    return {a.value + b.value, a.slope + b.slope};
  }
  SMAPHASE_INLINE friend Dual operator-(const Dual& a, const Dual& b) {
    return {a.value - b.value, a.slope - b.slope};
  }
  SMAPHASE_INLINE friend Dual operator*(const Dual& a, const Dual& b) {
    return {a.value * b.value, a.slope * b.value + a.value * b.slope};
  }
  SMAPHASE_INLINE friend Dual& operator+=(Dual& a, const Dual& b) { return a = a + b; }
  SMAPHASE_INLINE friend Dual operator+(const Dual& a, double b) { return {a.value + b, a.slope}; }
  SMAPHASE_INLINE friend Dual operator+(double a, const Dual& b) { return b + a; }
  SMAPHASE_INLINE friend Dual operator-(const Dual& a, double b) { return {a.value - b, a.slope}; }
  SMAPHASE_INLINE friend Dual operator-(double a, const Dual& b) { return {a - b.value, -b.slope}; }
  SMAPHASE_INLINE friend Dual operator*(const Dual& a, double b) { return {a.value * b, a.slope * b}; }
  SMAPHASE_INLINE friend Dual operator*(double a, const Dual& b) { return b * a; }
  SMAPHASE_INLINE friend Dual operator*(const Pack& a, const Dual& b) { return {a * b.value, a * b.slope}; }
  SMAPHASE_INLINE friend Dual operator/(double a, const Dual& b) {
    T inverse = 1.0 / b.value;
    return {a * inverse, -a * inverse * inverse * b.slope};
  }
  SMAPHASE_INLINE friend Dual operator/(const Dual& a, const Dual& b) { return a * (1.0 / b); }

  SMAPHASE_INLINE friend Dual square_root(const Dual& a) {
    const T root = square_root(a.value);
    return {root, a.slope * (0.5 / root)};
  }
  SMAPHASE_INLINE friend T value_of(const Dual& a) { return a.value; }
  SMAPHASE_INLINE friend Dual where(decltype(innermost(T{}) < 0.0) condition, const Dual& yes,
                                    const Dual& no) {
    return {where(condition, yes.value, no.value), where(condition, yes.slope, no.slope)};
  }
};

template <class T>
SMAPHASE_INLINE Dual<T> inverse_root(const Dual<T>& a) {
  const T result = inverse_root(a.value);
  return {result, (-0.5 * a.slope) * result * (result * result)};
}

}  // namespace smaphase
