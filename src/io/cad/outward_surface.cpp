// Finds the outside of a closed surface by rays, and where its bodies overlap.

#include <fmt/format.h>

#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/core/vectors.hpp"
#include "smaphase/geometry/ray_tree.hpp"
#include "smaphase/io/cad/part_file.hpp"

namespace smaphase {
namespace {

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

  /// A sliver's side cannot be told.
  bool is_sliver(std::size_t which) const {
    const auto& [a, b, c] = surface_[which];
    const double longest = std::max({length(b - a), length(c - b), length(a - c)});
    return 2 * length(area_vector(surface_[which])) <= longest * std::min(gaps_.tolerance, 1e-4 * size_);
  }

  /// From the outside of a solid, a ray meets its surface an even number of times.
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

}  // namespace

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

}  // namespace smaphase
