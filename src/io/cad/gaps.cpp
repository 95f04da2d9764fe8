#include "smaphase/io/cad/gaps.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <unordered_map>

#include "smaphase/core/text.hpp"
#include "smaphase/core/vectors.hpp"
#include "smaphase/geometry/surface.hpp"

namespace smaphase {

std::string Gaps::length_text(double length) const { return fmt::format("{:.3g} mm", 1e3 * unit * length); }

std::string Gaps::position_text(std::span<const double> position) const {
  std::vector<double> millimetres;
  for (const double coordinate : position)
    millimetres.push_back(std::round(1e12 * unit * coordinate) / 1e9 + 0.0);
  return fmt::format("({:.6g}) mm", fmt::join(millimetres, ", "));
}

std::string Gaps::closed_note(std::size_t count, double widest) const {
  return fmt::format("closed {} of up to {}", counted(count, "gap"), length_text(widest));
}

std::string Gaps::advice() const {
  return fmt::format("gaps are closed up to {}, which -geometry_tolerance sets", length_text(tolerance));
}

std::vector<std::size_t> representatives(const std::vector<Vector3>& points, double reach) {
  const Extent extent = extent_of_points(points);
  // Bins much wider than the reach spare most points a look into the neighbouring ones.
  const double width = std::max({8 * reach, 1e-9 * extent.longest_side(), 1e-300});
  const auto bin_of = [&](const Vector3& point, double shift) {
    return triple([&](int axis) {
      return static_cast<int>(std::lround((point[axis] + shift - extent.low[axis]) / width));
    });
  };
  const auto key_of = [](const Index& bin) {
    return (static_cast<std::uint64_t>(bin[0]) * 2654435761U + bin[1]) * 2246822519U + bin[2];
  };
  std::unordered_multimap<std::uint64_t, std::size_t> bins;
  std::vector<std::size_t> chosen(points.size());
  for (std::size_t which = 0; which < points.size(); ++which) {
    const Vector3& point = points[which];
    double nearest = reach;
    chosen[which] = which;
    IndexBox{bin_of(point, -reach), bin_of(point, reach) + Index{1, 1, 1}}.for_each([&](const Index& bin) {
      for (auto [entry, end] = bins.equal_range(key_of(bin)); entry != end; ++entry)
        if (const double apart = length(points[entry->second] - point); apart <= nearest) {
          nearest = apart;
          chosen[which] = entry->second;
        }
    });
    if (chosen[which] == which) bins.emplace(key_of(bin_of(point, 0)), which);
  }
  return chosen;
}

}  // namespace smaphase
