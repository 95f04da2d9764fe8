#pragma once

#include <boost/test/unit_test.hpp>

#include "smaphase/core/vectors.hpp"
#include "smaphase/geometry/surface.hpp"
#include "smaphase/io/cad/part_file.hpp"

// What the tests of the STL and DXF readers share.
namespace part_checks {

using namespace smaphase;

/// In mm³. The surface must be closed.
inline double volume_of(const Surface& surface) {
  smaphase::Vector3 sum{};
  double area = 0;
  for (const Triangle& triangle : surface) {
    sum = sum + area_vector(triangle);
    area += length(area_vector(triangle));
  }
  BOOST_TEST(length(sum) <= 1e-10 * area, "the surface is not closed");
  return 1e9 * enclosed_volume(surface);
}

inline bool mentions(const std::vector<std::string>& remarks, std::string_view words) {
  return std::ranges::any_of(remarks, [&](auto& remark) { return remark.find(words) != std::string::npos; });
}

}  // namespace part_checks
