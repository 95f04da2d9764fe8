#include <cmath>
#include <limits>
#include <numbers>

#include "smaphase/app/run/initial_state.hpp"
#include "smaphase/core/hash.hpp"

namespace smaphase {
namespace {

/// One of a grain's numbers in (0, 1).
double uniform(std::uint64_t grain, std::uint64_t which) {
  return (static_cast<double>(scrambled(grain + which) >> 12) + 0.5) * 0x1p-52;
}

/// By Box and Muller's method: the standard library's distributions differ from one compiler to the next.
double normal(std::uint64_t grain) {
  return std::sqrt(-2 * std::log(uniform(grain, 3))) * std::cos(2 * std::numbers::pi * uniform(grain, 4));
}

/// `position` is in grain sizes. Each point keeps to the middle of its cube, so that the nearest is never
/// beyond the next cube.
std::uint64_t grain_at(const Vector3& position, int dimension, std::uint64_t stream) {
  constexpr double jitter = 0.7;
  const int depth = dimension == 3 ? 1 : 0;
  double least = std::numeric_limits<double>::infinity();
  std::uint64_t nearest = 0;
  IndexBox{{-1, -1, -depth}, {2, 2, 1 + depth}}.for_each([&](const Index& step) {
    Vector3 corner{};
    std::uint64_t grain = stream;
    for (int axis = 0; axis < dimension; ++axis) {
      corner[axis] = std::floor(position[axis]) + step[axis];
      grain = scrambled(grain ^ static_cast<std::uint64_t>(corner[axis] + 1));
    }
    double square = 0;
    for (int axis = 0; axis < dimension; ++axis)
      square += std::pow(corner[axis] + 0.5 + jitter * (uniform(grain, axis) - 0.5) - position[axis], 2);
    if (square >= least) return;
    least = square;
    nearest = grain;
  });
  return nearest;
}

}  // namespace

void Grains::scatter(const Box& box, double deviation, Field& field) const {
  const std::uint64_t stream = hash_of(field.name, scrambled(seed));
  field.for_each([&](const Index& cell) {
    Vector3 position = box.cell_centre(cell);
    for (int axis = 0; axis < 3; ++axis) position[axis] = (position[axis] - box.origin[axis]) / size;
    field.at(cell) += deviation * normal(grain_at(position, box.dimension, stream));
  });
}

}  // namespace smaphase
