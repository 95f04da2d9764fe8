#include <fmt/format.h>

#include <map>

#include "smaphase/core/errors.hpp"
#include "smaphase/core/vectors.hpp"
#include "smaphase/geometry/outline.hpp"
#include "smaphase/geometry/surface.hpp"
#include "smaphase/io/cad/part_file.hpp"

namespace smaphase {
namespace {

/// The samples, padded by a layer on the box's faces that repeats the nearest, and a void layer on top of it.
struct Nodes {
  const std::vector<float>& levels;
  IndexBox samples;
  Vector3 size;

  bool is_beyond(const Index& node) const { return !samples.widened(1).contains(node); }
  double level(const Index& node) const {
    return levels[samples.offset(
        triple([&](int axis) { return std::clamp(node[axis], 0, samples.end[axis] - 1); }))];
  }
  bool is_solid(const Index& node) const { return !is_beyond(node) && level(node) >= 0; }
  Vector3 position(const Index& node) const {
    return triple(
        [&](int axis) { return size[axis] * std::clamp((node[axis] + 0.5) / samples.end[axis], 0.0, 1.0); });
  }
  Vector3 crossing(const Index& solid, const Index& empty) const {
    if (is_beyond(empty)) return position(solid);
    // Off the nodes, so that the surface does not touch itself there.
    const double share = std::clamp(level(solid) / (level(solid) - level(empty)), 1e-3, 1 - 1e-3);
    return position(solid) + share * (position(empty) - position(solid));
  }
};

void check_count(std::size_t count, std::size_t limit, std::string_view what) {
  if (count > limit)
    throw InputError(
        fmt::format("its surface needs more than the limit of {} {} for -geometry_cut; use a smaller "
                    "or smoother mask",
                    limit, what));
}

/// Marching squares.
std::vector<Outline> contours(const Nodes& nodes) {
  using Link = std::pair<Index, Index>;  // from a solid node to an empty one
  std::map<Link, Link> successors;
  IndexBox{{-2, -2, 0}, {nodes.samples.end[0] + 1, nodes.samples.end[1] + 1, 1}}.for_each(
      [&](const Index& at) {
        const std::array<Index, 4> corners{at, shifted(at, 0, 1), at + Index{1, 1, 0}, shifted(at, 1, 1)};
        std::array<bool, 4> solid{};
        std::ranges::transform(corners, solid.begin(),
                               [&](const Index& node) { return nodes.is_solid(node); });
        for (int last = 0; last < 4; ++last) {
          if (!solid[last] || solid[(last + 1) % 4]) continue;
          int first = last;
          while (solid[(first + 3) % 4]) first = (first + 3) % 4;
          successors[{corners[last], corners[(last + 1) % 4]}] = {corners[first], corners[(first + 3) % 4]};
        }
        check_count(successors.size(), max_outline_points, "points");
      });
  std::vector<Outline> outlines;
  while (!successors.empty()) {
    Outline& outline = outlines.emplace_back();
    for (auto step = successors.extract(successors.begin()); step; step = successors.extract(step.mapped())) {
      const Vector3 position = nodes.crossing(step.key().first, step.key().second);
      const Point point{position[0], position[1]};
      const auto goes_straight_on = [&](int axis) {
        return outline.back()[axis] == point[axis] && outline.end()[-2][axis] == point[axis];
      };
      if (outline.size() > 1 && (goes_straight_on(0) || goes_straight_on(1))) outline.pop_back();
      outline.push_back(point);
    }
  }
  return outlines;
}

void add_tetrahedron(const Nodes& nodes, std::array<Index, 4> corners, Surface& surface) {
  const auto solid =
      std::partition(corners.begin(), corners.end(), [&](auto& node) { return nodes.is_solid(node); }) -
      corners.begin();
  if (solid == 0 || solid == 4) return;
  // Handedness comes from the indices, since the outermost cells have no volume.
  const bool is_right_handed =
      dot(cross(corners[1] - corners[0], corners[2] - corners[0]), corners[3] - corners[0]) > 0;
  const auto on = [&](int from, int to) { return nodes.crossing(corners[from], corners[to]); };
  const auto add = [&](const Vector3& a, const Vector3& b, const Vector3& c) {
    const Triangle triangle = is_right_handed ? Triangle{a, b, c} : Triangle{a, c, b};
    if (a != b && b != c && a != c && area_vector(triangle) != Vector3{}) surface.push_back(triangle);
  };
  if (solid == 1) return add(on(0, 1), on(0, 2), on(0, 3));
  if (solid == 3) return add(on(0, 3), on(1, 3), on(2, 3));
  add(on(0, 2), on(0, 3), on(1, 3));
  add(on(0, 2), on(1, 3), on(1, 2));
}

/// Marching tetrahedra: six around each cube's diagonal.
Surface shell(const Nodes& nodes) {
  Surface surface;
  IndexBox{{-2, -2, -2}, nodes.samples.end + Index{1, 1, 1}}.for_each([&](const Index& at) {
    int solid = 0;
    IndexBox{at, at + Index{2, 2, 2}}.for_each(
        [&](const Index& node) { solid += nodes.is_solid(node) ? 1 : 0; });
    if (solid == 0 || solid == 8) return;
    for (int first = 0; first < 3; ++first)
      for (const int second : {(first + 1) % 3, (first + 2) % 3})
        add_tetrahedron(
            nodes,
            {at, shifted(at, first, 1), shifted(shifted(at, first, 1), second, 1), at + Index{1, 1, 1}},
            surface);
    check_count(surface.size(), max_triangles, "triangles");
  });
  return surface;
}

}  // namespace

Surface iso_surface(const std::vector<float>& levels, const Index& samples, const Vector3& size) {
  const Nodes nodes{levels, {{}, samples}, size};
  return samples[2] == 1 ? extruded(contours(nodes), size[2]).surface : shell(nodes);
}

}  // namespace smaphase
