#include <fmt/format.h>

#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/cad/dxf.hpp"

namespace smaphase {
namespace {

/// This bounds the work of the extrusion too, which sweeps the same way.
constexpr double most_comparisons = 1e9;

struct Chord {
  Point left, right;
  std::size_t outline, place;
};

/// Where two chords cross or touch.
std::optional<Point> meeting_of(const Chord& a, const Chord& b) {
  const double from = turn(b.left, b.right, a.left), to = turn(b.left, b.right, a.right);
  const double other_from = turn(a.left, a.right, b.left), other_to = turn(a.left, a.right, b.right);
  const double rounding = 1e-9 * distance(a.left, a.right) * distance(b.left, b.right);
  if (std::abs(from - to) <= rounding) {
    // Parallel, so the signs above are noise.
    const int axis = a.right[0] - a.left[0] > std::abs(a.right[1] - a.left[1]) ? 0 : 1;
    const auto holds = [&](const Chord& chord, const Point& point) {
      return (point[axis] - chord.left[axis]) * (point[axis] - chord.right[axis]) <= 0;
    };
    if (std::abs(from) > rounding) return std::nullopt;
    for (const Point& point : {b.left, b.right})
      if (holds(a, point)) return point;
    return holds(b, a.left) ? std::optional(a.left) : std::nullopt;
  }
  if (from * to > 0 || other_from * other_to > 0) return std::nullopt;
  const double share = from / (from - to);
  return Point{std::lerp(a.left[0], a.right[0], share), std::lerp(a.left[1], a.right[1], share)};
}

}  // namespace

void refuse_crossings(const std::vector<Outline>& outlines,
                      const std::vector<std::vector<std::size_t>>& curves, const Drawing& drawing,
                      const Gaps& gaps) {
  std::vector<Chord> chords;
  for (std::size_t which = 0; which < outlines.size(); ++which)
    for (std::size_t at = 0; at < outlines[which].size(); ++at) {
      const auto [left, right] =
          std::minmax(outlines[which][at], outlines[which][(at + 1) % outlines[which].size()]);
      chords.push_back({left, right, which, at});
    }
  std::ranges::stable_sort(chords, {}, &Chord::left);
  const auto are_neighbours = [&](const Chord& a, const Chord& b) {
    const std::size_t apart = std::max(a.place, b.place) - std::min(a.place, b.place);
    return a.outline == b.outline && (apart == 1 || apart + 1 == outlines[a.outline].size());
  };
  double comparisons = 0;
  for (auto one = chords.begin(); one != chords.end(); ++one) {
    const auto [low, high] = std::minmax(one->left[1], one->right[1]);
    for (auto other = one + 1; other != chords.end() && other->left[0] <= one->right[0];
         ++other, ++comparisons) {
      if (std::max(other->left[1], other->right[1]) < low ||
          std::min(other->left[1], other->right[1]) > high || are_neighbours(*one, *other))
        continue;
      const auto point = meeting_of(*one, *other);
      if (!point) continue;
      const DrawnCurve& first = drawing.curves[curves[one->outline][one->place]];
      const DrawnCurve& second = drawing.curves[curves[other->outline][other->place]];
      throw InputError(
          fmt::format("{}:{}: on layer {}, the outline crosses or touches that of line {} at {}{}", gaps.file,
                      first.line, excerpt(drawing.layers[first.layer]), second.line,
                      gaps.position_text(*point), layer_advice(drawing)));
    }
    if (comparisons > most_comparisons)
      throw InputError(gaps.file +
                       ": the outlines are too intricate; cut the drawing down to a part of the pattern");
  }
}

}  // namespace smaphase
