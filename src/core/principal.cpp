#include "smaphase/core/principal.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace smaphase {

std::array<double, 3> principal_values(const Components& tensor, int dimension) {
  if (dimension == 2) {
    const double centre = (tensor[0] + tensor[1]) / 2;
    const double radius = std::sqrt(std::pow(tensor[0] - centre, 2) + std::pow(tensor[2], 2));
    const double zz = tensor[3];
    return {std::max(centre + radius, zz), std::clamp(zz, centre - radius, centre + radius),
            std::min(centre - radius, zz)};
  }
  const double centre = (tensor[0] + tensor[1] + tensor[2]) / 3;
  const double radius = von_mises(tensor, 3) * 2 / 3;
  if (radius == 0) return {centre, centre, centre};
  Components unit{};
  for (int c = 0; c < 6; ++c) unit[c] = (tensor[c] - (c < 3 ? centre : 0)) / radius;
  const auto [xx, yy, zz, xy, yz, xz] = unit;
  const double determinant = xx * (yy * zz - yz * yz) - xy * (xy * zz - yz * xz) + xz * (xy * yz - yy * xz);
  const double angle = std::acos(std::clamp(4 * determinant, -1.0, 1.0)) / 3;
  const double highest = radius * std::cos(angle);
  const double lowest = radius * std::cos(angle + 2 * std::numbers::pi / 3);
  return {centre + highest, centre - highest - lowest, centre + lowest};
}

double dominant_value(const Components& tensor, int dimension) {
  const auto values = principal_values(tensor, dimension);
  return values[0] >= -values[2] ? values[0] : values[2];
}

double tension_of(const Components& tensor, int dimension) {
  return std::max(principal_values(tensor, dimension)[0], 0.0);
}
double compression_of(const Components& tensor, int dimension) {
  return std::max(-principal_values(tensor, dimension)[2], 0.0);
}

double von_mises(const Components& stress, int dimension) {
  const auto [xx, yy, zz, xy, yz, xz] =
      dimension == 3 ? stress : Components{stress[0], stress[1], 0, stress[2]};
  return std::sqrt((std::pow(xx - yy, 2) + std::pow(yy - zz, 2) + std::pow(zz - xx, 2)) / 2 +
                   3 * (xy * xy + yz * yz + xz * xz));
}

}  // namespace smaphase
