#include <fmt/format.h>

#include <numeric>

#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/core/vectors.hpp"
#include "smaphase/geometry/fine_features.hpp"
#include "smaphase/geometry/surface.hpp"
#include "smaphase/io/cad/part_file.hpp"

// Repairs a triangle mesh into a closed surface, orients it by ray casting and detects overlapping bodies.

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

/// The edges' vertices, ascending, which is also in order of x.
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

/// Merges nearby vertices of open edges. No others move, so that fine triangles survive a wide tolerance.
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

/// Of a large file, about this many triangles are examined, and the largest of each patch.
constexpr std::size_t examined_triangles = 5000;

struct Votes {
  std::array<int, 2> counts{};  ///< of the triangles that face outwards, and inwards
  std::array<Vector3, 2> examples{};
};

class Examiner {
 public:
  Examiner(const Surface& surface, const std::vector<std::size_t>& patches, const Gaps& gaps)
      : surface_(surface),
        patches_(patches),
        gaps_(gaps),
        tree_(surface),
        size_(extent_of(surface).longest_side()) {}

  /// Whether a triangle is too thin for its orientation to be reliable.
  bool is_sliver(std::size_t which) const {
    const auto& [a, b, c] = surface_[which];
    const double longest = std::max({length(b - a), length(c - b), length(a - c)});
    return 2 * length(area_vector(surface_[which])) <= longest * std::min(gaps_.tolerance, 1e-4 * size_);
  }

  /// Votes on whether a triangle faces outwards: a ray from outside has an even number of crossings.
  void vote(std::size_t which, Votes& votes) const {
    const Vector3 start = centroid_of(surface_[which]);
    const Vector3 normal = normalised(area_vector(surface_[which]));
    for (const Vector3& tilt : {Vector3{0.1371, 0.2193, -0.1737}, Vector3{-0.2411, 0.1129, 0.1913}}) {
      auto hits = tree_.hits(start, size_ * (normal + tilt), -1e-7, HUGE_VAL);
      std::erase_if(hits, [&](const RayHit& hit) { return hit.triangle == which; });
      if (std::ranges::any_of(hits, [](const RayHit& hit) { return hit.margin < 1e-9; })) continue;
      for (const RayHit& hit : hits)
        if (hit.along < 1e-7 && !is_sliver(hit.triangle)) refuse("two faces lie on each other", start);
      ++votes.counts[hits.size() % 2];
      votes.examples[hits.size() % 2] = start;
      return;
    }
  }

  void check_edges(std::size_t which) const {
    for (Vector3 from = surface_[which][2]; const Vector3& to : surface_[which]) {
      for (const RayHit& hit : tree_.hits(from, to - from, 0, 1)) {
        if (patches_[hit.triangle] == patches_[which] || hit.margin < 1e-6 || is_sliver(hit.triangle))
          continue;
        const double rise = std::abs(dot(to - from, normalised(area_vector(surface_[hit.triangle]))));
        if (rise * std::min(hit.along, 1 - hit.along) > gaps_.tolerance)
          refuse("two bodies overlap", from + hit.along * (to - from));
      }
      from = to;
    }
  }

  [[noreturn]] void refuse(std::string_view fault, const Vector3& position) const {
    throw InputError(fmt::format("{}: {} at {}; unite the bodies in the CAD program before exporting them",
                                 gaps_.file, fault, gaps_.position_text(position)));
  }

 private:
  const Surface& surface_;
  const std::vector<std::size_t>& patches_;
  const Gaps& gaps_;
  RayTree tree_;
  double size_;
};

std::vector<Votes> votes_of_patches(Part& part, const std::vector<std::size_t>& patches, const Gaps& gaps) {
  const Surface& surface = part.surface;
  std::vector<Votes> votes(std::ranges::max(patches) + 1);
  std::vector<std::pair<double, std::size_t>> largest(votes.size());
  for (std::size_t at = 0; at < surface.size(); ++at)
    largest[patches[at]] = std::max(largest[patches[at]], {length(area_vector(surface[at])), at});
  const Examiner examiner(surface, patches, gaps);
  const std::size_t stride = surface.size() / examined_triangles + 1;
  for (std::size_t at = 0; at < surface.size(); ++at) {
    const auto [area, largest_at] = largest[patches[at]];
    if (area == 0 || (at != largest_at && (at % stride != 0 || examiner.is_sliver(at)))) continue;
    if (votes.size() > 1) examiner.check_edges(at);
    examiner.vote(at, votes[patches[at]]);
  }
  bool has_warned = false;
  for (const auto& [counts, examples] : votes) {
    const int fewer = counts[0] < counts[1] ? 0 : 1;
    if (100 * counts[fewer] > counts[1 - fewer])
      examiner.refuse("the surface runs through the solid", examples[fewer]);
    if (counts[fewer] > 0 && !std::exchange(has_warned, true))
      part.warnings.push_back("the surface cuts through itself near " + gaps.position_text(examples[fewer]));
  }
  return votes;
}

/// The last step of close_surface(). `patches` numbers the connected, consistently oriented sets of faces.
void turn_outwards(Part& part, const std::vector<std::size_t>& patches, std::vector<bool> is_turned,
                   const Gaps& gaps) {
  if (patches.empty()) return;
  const auto votes = votes_of_patches(part, patches, gaps);
  std::vector<double> volumes(votes.size());
  std::vector<Vector3> apexes(votes.size());
  for (std::size_t at = 0; at < patches.size(); ++at) apexes[patches[at]] = part.surface[at][0];
  for (std::size_t at = 0; at < patches.size(); ++at) {
    Triangle& triangle = part.surface[at];
    if (const auto& counts = votes[patches[at]].counts; counts[1] > counts[0]) {
      std::swap(triangle[1], triangle[2]);
      is_turned[at] = !is_turned[at];
    }
    volumes[patches[at]] += dot(triangle[0] - apexes[patches[at]], area_vector(triangle));
  }
  std::size_t turned = 0;
  for (std::size_t at = 0; at < patches.size(); ++at)
    if (is_turned[at] && area_vector(part.surface[at]) != Vector3{}) ++turned;
  if (turned > 0)
    part.notes.push_back(fmt::format("turned {} that faced inwards", counted(turned, "triangle")));
  if (votes.size() > 1)
    part.notes.push_back(fmt::format(
        "{} with {}",
        counted(std::ranges::count_if(volumes, [](double v) { return v > 0; }), "body", "bodies"),
        counted(std::ranges::count_if(volumes, [](double v) { return v < 0; }), "cavity", "cavities")));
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
