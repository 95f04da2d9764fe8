#include <fmt/format.h>

#include <numeric>

#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/core/vectors.hpp"
#include "smaphase/geometry/surface.hpp"
#include "smaphase/io/cad/part_file.hpp"

namespace smaphase {
namespace {

using Face = std::array<unsigned, 3>;
using Ends = std::array<unsigned, 2>;

struct Mesh {
  std::vector<Vector3> points;
  std::vector<Face> faces;
};

/// An edge of one face.
struct Side {
  Ends ends;  ///< ascending
  unsigned face;
  bool ascends;
};

Mesh mesh_of(const Surface& triangles) {
  std::vector<std::pair<Vector3, unsigned>> corners;
  corners.reserve(3 * triangles.size());
  for (const Triangle& triangle : triangles)
    for (const Vector3& corner : triangle) corners.emplace_back(corner, corners.size());
  std::sort(corners.begin(), corners.end());
  Mesh mesh{{}, std::vector<Face>(triangles.size())};
  for (const auto& [point, place] : corners) {
    if (mesh.points.empty() || mesh.points.back() != point) mesh.points.push_back(point);
    mesh.faces[place / 3][place % 3] = mesh.points.size() - 1;
  }
  return mesh;
}

/// Drops the faces that repeat a corner or another face. Two that lie back to back join two bodies.
void drop_needless_faces(Mesh& mesh) {
  std::vector<std::pair<Face, int>> sorted;
  for (Face face : mesh.faces) {
    std::rotate(face.begin(), std::ranges::min_element(face), face.end());
    if (face[0] == face[1] || face[1] == face[2] || face[0] == face[2]) continue;
    sorted.push_back(
        {{face[0], std::min(face[1], face[2]), std::max(face[1], face[2])}, face[1] < face[2] ? 1 : -1});
  }
  std::sort(sorted.begin(), sorted.end());
  mesh.faces.clear();
  int net = 0;
  for (std::size_t at = 0; at < sorted.size(); ++at) {
    const auto& [face, sense] = sorted[at];
    net += sense;
    if (at + 1 < sorted.size() && sorted[at + 1].first == face) continue;
    if (net != 0) mesh.faces.push_back(net > 0 ? face : Face{face[0], face[2], face[1]});
    net = 0;
  }
}

/// Calls visit(sides) for each edge.
template <class Visit>
void for_each_edge(const Mesh& mesh, const Visit& visit) {
  std::vector<Side> sides;
  sides.reserve(3 * mesh.faces.size());
  for (unsigned face = 0; face < mesh.faces.size(); ++face)
    for (unsigned from = mesh.faces[face][2]; const unsigned to : mesh.faces[face]) {
      sides.push_back({{std::min(from, to), std::max(from, to)}, face, from < to});
      from = to;
    }
  std::ranges::sort(sides, {},
                    [](const Side& side) { return std::uint64_t{side.ends[0]} << 32U | side.ends[1]; });
  for (auto first = sides.begin(), last = first; first != sides.end(); first = last) {
    last = std::find_if(first, sides.end(), [&](const Side& side) { return side.ends != first->ends; });
    visit(std::span<const Side>(first, last));
  }
}

std::vector<Ends> open_edges(const Mesh& mesh) {
  std::vector<Ends> open;
  for_each_edge(mesh, [&](std::span<const Side> sides) {
    if (sides.size() % 2 == 1) open.push_back(sides[0].ends);
  });
  return open;
}

/// Ascending, and so in the order of x.
std::vector<unsigned> ends_of(const std::vector<Ends>& edges) {
  std::vector<unsigned> ends;
  for (const Ends& edge : edges) ends.insert(ends.end(), edge.begin(), edge.end());
  std::ranges::sort(ends);
  ends.erase(std::unique(ends.begin(), ends.end()), ends.end());
  return ends;
}

struct Closed {
  std::size_t count = 0;
  double widest = 0;

  void add(double gap) {
    ++count;
    widest = std::max(widest, gap);
  }
};

/// Only the corners of open edges move, so that fine triangles elsewhere survive a wide tolerance.
void weld(Mesh& mesh, const std::vector<Ends>& open, double reach, Closed& closed) {
  const auto loose = ends_of(open);
  std::vector<Vector3> points(loose.size());
  std::ranges::transform(loose, points.begin(), [&](unsigned corner) { return mesh.points[corner]; });
  const auto chosen = representatives(points, reach);
  std::vector<unsigned> target(mesh.points.size());
  std::iota(target.begin(), target.end(), 0);
  for (std::size_t at = 0; at < loose.size(); ++at) {
    target[loose[at]] = loose[chosen[at]];
    if (chosen[at] != at) closed.add(length(points[at] - points[chosen[at]]));
  }
  for (Face& face : mesh.faces)
    for (unsigned& corner : face) corner = target[corner];
  drop_needless_faces(mesh);
}

/// Fills the cracks at T-junctions with slivers, which have little or no area but join the two sides.
void stitch(Mesh& mesh, const std::vector<Ends>& open, double reach, Closed& closed) {
  const auto loose = ends_of(open);
  const auto x_of = [&](unsigned corner) { return mesh.points[corner][0]; };
  long tests_left = 500'000'000;
  for (const auto& [first, last] : open) {
    const Vector3 span = mesh.points[last] - mesh.points[first];
    std::vector<std::pair<double, unsigned>> between;
    for (auto corner = std::ranges::lower_bound(loose, x_of(first) - reach, {}, x_of);
         corner != loose.end() && x_of(*corner) <= x_of(last) + reach; ++corner, --tests_left) {
      const Vector3 offset = mesh.points[*corner] - mesh.points[first];
      const double along = dot(offset, span) / dot(span, span);
      const Vector3 aside = offset - along * span;
      if (!(along > 0 && along < 1) || *corner == last || dot(aside, aside) > reach * reach) continue;
      between.emplace_back(along, *corner);
      closed.add(length(aside));
    }
    if (tests_left < 0 || mesh.faces.size() > 2 * max_triangles) break;
    std::ranges::sort(between);
    between.emplace_back(1, last);
    for (std::size_t at = 1; at < between.size(); ++at)
      mesh.faces.push_back({first, between[at - 1].second, between[at].second});
  }
}

void close_leaks(Mesh& mesh, const Gaps& gaps, Part& part) {
  auto open = open_edges(mesh);
  Closed closed;
  for (const double reach : {gaps.tolerance / 100, gaps.tolerance / 10, gaps.tolerance}) {
    if (open.empty()) break;
    weld(mesh, open, reach, closed);
    open = open_edges(mesh);
  }
  if (!open.empty()) stitch(mesh, open, gaps.tolerance, closed);
  if (!open.empty() && !open_edges(mesh).empty()) {
    // An edge that stitching made is no guide for the user.
    const auto left = open_edges(mesh);
    const auto original =
        std::ranges::find_if(left, [&](auto& edge) { return std::ranges::binary_search(open, edge); });
    const Ends edge = original == left.end() ? left[0] : *original;
    throw InputError(fmt::format("{}: the surface leaks at {}, such as that from {} to {}; {}", gaps.file,
                                 counted(left.size(), "open edge"), gaps.position_text(mesh.points[edge[0]]),
                                 gaps.position_text(mesh.points[edge[1]]), gaps.advice()));
  }
  if (closed.widest > 1e-6 * gaps.tolerance)
    part.notes.push_back(gaps.closed_note(closed.count, closed.widest));
}

/// Turns the faces to agree with their neighbours, and returns the patch of each.
std::vector<std::size_t> make_patches(const Mesh& mesh, std::vector<bool>& is_turned) {
  struct Neighbour {
    unsigned face = ~0U;
    bool disagrees = false;
  };
  std::vector<std::array<Neighbour, 3>> neighbours(mesh.faces.size());
  for_each_edge(mesh, [&](std::span<const Side> sides) {
    for (std::size_t own = 0; sides.size() == 2 && own < 2; ++own)
      *std::ranges::find(neighbours[sides[own].face], ~0U, &Neighbour::face) = {
          sides[1 - own].face, sides[0].ascends == sides[1].ascends};
  });
  const std::size_t none = mesh.faces.size();
  std::vector<std::size_t> patches(mesh.faces.size(), none);
  for (std::size_t seed = 0, count = 0; seed < patches.size(); ++seed) {
    if (patches[seed] != none) continue;
    patches[seed] = count++;
    for (std::vector<std::size_t> front{seed}; !front.empty();) {
      const std::size_t face = front.back();
      front.pop_back();
      for (const auto& [next, disagrees] : neighbours[face]) {
        if (next == ~0U || patches[next] != none) continue;
        patches[next] = patches[seed];
        is_turned[next] = is_turned[face] != disagrees;
        front.push_back(next);
      }
    }
  }
  return patches;
}

}  // namespace

void close_surface(Part& part, const Gaps& gaps) {
  Mesh mesh = mesh_of(part.surface);
  drop_needless_faces(mesh);
  close_leaks(mesh, gaps, part);
  std::vector<bool> is_turned(mesh.faces.size());
  const auto patches = make_patches(mesh, is_turned);
  part.surface.resize(mesh.faces.size());
  for (std::size_t at = 0; at < mesh.faces.size(); ++at) {
    part.surface[at] = triple([&](int corner) { return mesh.points[mesh.faces[at][corner]]; });
    if (is_turned[at]) std::swap(part.surface[at][1], part.surface[at][2]);
  }
  turn_outwards(part, patches, std::move(is_turned), gaps);
  std::erase_if(part.surface, [](const Triangle& triangle) { return area_vector(triangle) == Vector3{}; });
}

}  // namespace smaphase
