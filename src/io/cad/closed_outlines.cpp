#include <fmt/format.h>

#include <map>
#include <numeric>

#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/cad/dxf.hpp"

namespace smaphase {
namespace {

/// DrawnCurve c has the ends 2c and 2c + 1.
using End = std::size_t;
constexpr End no_end = ~End{0};

/// The point half way along, which is the same from either end.
Point middle_of(const DrawnCurve& curve) {
  const auto& points = curve.points;
  double left = 0;
  for (std::size_t at = 1; at < points.size(); ++at) left += distance(points[at - 1], points[at]) / 2;
  std::size_t at = 1;
  for (; at + 1 < points.size() && distance(points[at - 1], points[at]) < left; ++at)
    left -= distance(points[at - 1], points[at]);
  const double share = left > 0 ? left / distance(points[at - 1], points[at]) : 0;
  return {std::lerp(points[at - 1][0], points[at][0], share),
          std::lerp(points[at - 1][1], points[at][1], share)};
}

class Joiner {
 public:
  Joiner(Drawing& drawing, const Gaps& gaps, Part& part)
      : drawing_(drawing),
        curves_(drawing.curves),
        gaps_(gaps),
        part_(part),
        rounding_(std::min(gaps.tolerance, 1e-7 * extent_of(curves_).longest_side())),
        partners_(2 * curves_.size(), no_end),
        is_dropped_(curves_.size()) {}

  std::vector<Outline> outlines() {
    std::vector<End> all(partners_.size());
    std::iota(all.begin(), all.end(), 0);
    const auto nodes = nodes_of(all, rounding_);
    drop_specks_and_repeats(nodes);
    join(all, nodes, true);
    // The narrow gaps go first, so that short curves are not skipped over.
    for (const double reach :
         {gaps_.tolerance / 64, gaps_.tolerance / 16, gaps_.tolerance / 4, gaps_.tolerance}) {
      const auto ends = loose_ends();
      join(ends, nodes_of(ends, reach), false);
    }
    if (closed_ > 0) part_.notes.push_back(gaps_.closed_note(closed_, widest_));
    drop_lone_lines();
    refuse_loose_ends();
    return traced();
  }

 private:
  Point& point_of(End end) const {
    return end % 2 == 0 ? curves_[end / 2].points.front() : curves_[end / 2].points.back();
  }

  std::vector<std::size_t> nodes_of(const std::vector<End>& ends, double reach) const {
    std::vector<Vector3> points(ends.size());
    std::ranges::transform(ends, points.begin(), [&](End end) {
      return Vector3{point_of(end)[0], point_of(end)[1], 0};
    });
    return representatives(points, reach);
  }

  std::vector<End> loose_ends() const {
    std::vector<End> ends;
    for (End end = 0; end < partners_.size(); ++end)
      if (partners_[end] == no_end && !is_dropped_[end / 2]) ends.push_back(end);
    return ends;
  }

  [[noreturn]] void refuse(End end, const std::string& fault) const {
    const DrawnCurve& curve = curves_[end / 2];
    throw InputError(fmt::format("{}:{}: on layer {}, {}{}", gaps_.file, curve.line,
                                 excerpt(drawing_.layers[curve.layer]), fault, layer_advice(drawing_)));
  }

  void drop_specks_and_repeats(const std::vector<std::size_t>& nodes) {
    std::map<std::pair<std::size_t, std::size_t>, std::vector<Point>> middles;
    std::size_t repeats = 0;
    for (std::size_t at = 0; at < curves_.size(); ++at) {
      const double size = extent_of(curves_[at]).longest_side();
      is_dropped_[at] = nodes[2 * at] == nodes[2 * at + 1] && size <= 2 * rounding_;
      if (is_dropped_[at]) continue;
      auto& known = middles[std::minmax(nodes[2 * at], nodes[2 * at + 1])];
      const Point middle = middle_of(curves_[at]);
      const double slack = std::min(gaps_.tolerance, 1e-3 * size) + 2 * rounding_;
      is_dropped_[at] =
          std::ranges::any_of(known, [&](const Point& other) { return distance(middle, other) <= slack; });
      if (is_dropped_[at]) ++repeats;
      // More than two are a branch anyway.
      if (!is_dropped_[at] && known.size() < 3) known.push_back(middle);
    }
    if (repeats > 0) part_.notes.push_back("skipped " + counted(repeats, "repeated curve"));
  }

  void join(const std::vector<End>& ends, const std::vector<std::size_t>& nodes, bool is_exact) {
    std::vector<std::vector<End>> meeting(ends.size());
    for (std::size_t at = 0; at < ends.size(); ++at)
      if (!is_dropped_[ends[at] / 2]) meeting[nodes[at]].push_back(ends[at]);
    for (auto& met : meeting) {
      if (met.size() > 2 && is_exact)
        refuse(met.back(), fmt::format("the outline branches at {}, where {} curves end",
                                       gaps_.position_text(point_of(met[0])), met.size()));
      while (met.size() > 1) {
        const End one = met.back();
        met.pop_back();
        // The two ends of a short curve are near each other, but belong to its neighbours.
        const auto other = std::ranges::min_element(met, {}, [&](End end) {
          return end / 2 == one / 2 ? HUGE_VAL : distance(point_of(end), point_of(one));
        });
        if (*other / 2 == one / 2 && !is_exact &&
            extent_of(curves_[one / 2]).longest_side() <= gaps_.tolerance)
          continue;
        connect(one, *other, is_exact);
        met.erase(other);
        if (met.size() > 16) break;
      }
    }
  }

  void connect(End one, End other, bool is_exact) {
    partners_[one] = other;
    partners_[other] = one;
    const double gap = distance(point_of(one), point_of(other));
    const Point middle{(point_of(one)[0] + point_of(other)[0]) / 2,
                       (point_of(one)[1] + point_of(other)[1]) / 2};
    for (const End end : {one, other}) {
      // Chords shorter than the gap would double back.
      auto& points = curves_[end / 2].points;
      const auto is_clear = [&](const Point& point) { return distance(point, middle) >= gap; };
      if (end % 2 == 0)
        points.erase(points.begin() + 1, std::find_if(points.begin() + 1, points.end() - 1, is_clear));
      else
        points.erase(std::find_if(points.rbegin() + 1, points.rend() - 1, is_clear).base(), points.end() - 1);
      point_of(end) = middle;
    }
    if (is_exact) return;
    ++closed_;
    widest_ = std::max(widest_, gap);
  }

  /// The nearest among `ends` but for itself, and its distance. A straight line cannot close on itself.
  std::pair<double, End> nearest_to(End end, const std::vector<End>& ends) const {
    std::pair nearest{HUGE_VAL, no_end};
    for (const End other : ends)
      if (other != end && (other / 2 != end / 2 || curves_[end / 2].points.size() > 2))
        nearest = std::min(nearest, {distance(point_of(end), point_of(other)), other});
    return nearest;
  }

  /// Drops straight lines that join nothing, unless both their ends nearly meet other curves.
  void drop_lone_lines() {
    const auto ends = loose_ends();
    if (ends.size() > most_compared_ends) return;
    std::vector<std::size_t> lone;
    for (const End end : ends) {
      if (end % 2 == 1 || partners_[end + 1] != no_end || curves_[end / 2].points.size() > 2) continue;
      const double near = 0.2 * distance(point_of(end), point_of(end + 1));
      const auto is_near = [&](End own) {
        const auto [apart, other] = nearest_to(own, ends);
        return apart < near && apart < 0.2 * extent_of(curves_[other / 2]).longest_side();
      };
      if (!is_near(end) || !is_near(end + 1)) lone.push_back(end / 2);
    }
    if (lone.empty() || std::ssize(lone) == std::ranges::count(is_dropped_, false)) return;
    for (const std::size_t curve : lone) is_dropped_[curve] = true;
    // If an outline is still open, a dropped line may have been meant to close it, so report the gap to that.
    if (!loose_ends().empty()) return refuse_gap(loose_ends(), ends);
    const DrawnCurve& first = curves_[lone[0]];
    part_.warnings.push_back(
        fmt::format("skipped {} joined to nothing, such as that from {} to {} at line {}",
                    counted(lone.size(), "straight line"), gaps_.position_text(first.points[0]),
                    gaps_.position_text(first.points[1]), first.line));
  }

  /// Names the narrowest gap from one of `ends` to one of `others`.
  [[noreturn]] void refuse_gap(std::vector<End> ends, const std::vector<End>& others) const {
    const std::size_t count = ends.size();
    ends.resize(std::min(count, most_compared_ends * most_compared_ends / others.size()));
    const End end = std::ranges::min(ends, {}, [&](End one) { return nearest_to(one, others).first; });
    const auto [gap, other] = nearest_to(end, others);
    const auto here = gaps_.position_text(point_of(end));
    if (other == no_end) refuse(end, fmt::format("the outline is open at {}", here));
    refuse(end,
           fmt::format("the outline has a gap of {} from {} to {}{}; {}", gaps_.length_text(gap), here,
                       gaps_.position_text(point_of(other)),
                       count > 2 ? fmt::format(", and {} loose ends in all", count) : "", gaps_.advice()));
  }

  void refuse_loose_ends() const {
    if (const auto ends = loose_ends(); !ends.empty()) refuse_gap(ends, ends);
  }

  std::vector<Outline> traced() {
    std::vector<Outline> outlines;
    std::vector<std::vector<std::size_t>> sources;
    auto is_done = is_dropped_;
    for (std::size_t first = 0; first < curves_.size(); ++first) {
      Outline outline;
      std::vector<std::size_t> source;
      for (End end = 2 * first; !is_done[end / 2]; end = partners_[end ^ 1U]) {
        is_done[end / 2] = true;
        auto points = curves_[end / 2].points;
        if (end % 2 == 1) std::ranges::reverse(points);
        for (std::size_t at = 0; at + 1 < points.size(); ++at)
          if (points[at] != points[at + 1]) outline.push_back(points[at]);
        source.resize(outline.size(), end / 2);
      }
      if (outline.size() < 3) continue;
      outlines.push_back(std::move(outline));
      sources.push_back(std::move(source));
    }
    if (outlines.empty())
      throw InputError(gaps_.file + ": its curves enclose nothing" + layer_advice(drawing_));
    refuse_crossings(outlines, sources, drawing_, gaps_);
    for (std::size_t at = 0; at < curves_.size(); ++at)
      if (is_dropped_[at]) curves_[at].points.clear();
    std::erase_if(curves_, [](const DrawnCurve& curve) { return curve.points.empty(); });
    return outlines;
  }

  static constexpr std::size_t most_compared_ends = 5000;

  const Drawing& drawing_;
  std::vector<DrawnCurve>& curves_;
  const Gaps& gaps_;
  Part& part_;
  double rounding_;  ///< ends this near are one point
  std::vector<End> partners_;
  std::vector<bool> is_dropped_;
  std::size_t closed_ = 0;
  double widest_ = 0;
};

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

std::vector<Outline> closed_outlines(Drawing& drawing, const Gaps& gaps, Part& part) {
  return Joiner(drawing, gaps, part).outlines();
}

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
