#pragma once

#include <random>

#include "support/continuum.hpp"

namespace smaphase::continuum {

class Random {
 public:
  double between(double low, double high) {
    return std::lerp(low, high, static_cast<double>(engine_() >> 11) * 0x1p-53);
  }
  Matrix3 symmetric(int dimension) {
    return restricted(symmetric_part(Matrix3::from([&](int, int) { return between(-1, 1); })), dimension);
  }
  /// About z in a plane, and about all three axes in turn in 3D.
  Matrix3 rotation(int dimension) {
    Matrix3 all = identity;
    for (int a = 0; a < (dimension == 2 ? 1 : 3); ++a) {
      const int b = (a + 1) % 3;
      const double angle = between(-3.2, 3.2);
      Matrix3 turn = identity;
      turn(a, a) = turn(b, b) = std::cos(angle);
      turn(b, a) = std::sin(angle);
      turn(a, b) = -std::sin(angle);
      all = turn * all;
    }
    return all;
  }

 private:
  std::mt19937_64 engine_{20};  // NOLINT(cert-msc32-c,cert-msc51-cpp): a failure must repeat
};

}  // namespace smaphase::continuum
