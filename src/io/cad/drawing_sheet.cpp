#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "smaphase/core/text.hpp"
#include "smaphase/io/cad/dxf.hpp"

// Tells the frame and title block of a drawing from the part, where the layers do not.

namespace smaphase {
namespace {

/// With more axis-parallel lines than this, the search takes too long and they are probably the part.
constexpr std::size_t most_rules = 20'000;
constexpr int most_removals = 20;

/// A connected group of axis-parallel lines.
struct Ruling {
  std::vector<std::size_t> curves;
  Extent extent;
};

/// Whether `inner` lies within `outer` widened by `margin`.
bool lies_within(const Extent& inner, const Extent& outer, double margin) {
  return inner.low[0] >= outer.low[0] - margin && inner.high[0] <= outer.high[0] + margin &&
         inner.low[1] >= outer.low[1] - margin && inner.high[1] <= outer.high[1] + margin;
}

bool meet(const Extent& a, const Extent& b, double slack) {
  return a.low[0] <= b.high[0] + slack && b.low[0] <= a.high[0] + slack && a.low[1] <= b.high[1] + slack &&
         b.low[1] <= a.high[1] + slack;
}

class Sheet {
 public:
  explicit Sheet(const Drawing& drawing)
      : drawing_(drawing), slack_(1e-5 * extent_of(drawing.curves).longest_side()) {
    for (const DrawnCurve& curve : drawing.curves) extents_.push_back(extent_of(curve));
  }

  /// The rulings whose bounding rectangle is drawn on all four sides.
  std::vector<Ruling> rectangles() const {
    std::vector<std::size_t> left;
    for (std::size_t at = 0; at < extents_.size(); ++at)
      if (std::min(extents_[at].size()[0], extents_[at].size()[1]) <= slack_ &&
          drawing_.curves[at].points.size() == 2)
        left.push_back(at);
    std::vector<Ruling> found;
    while (!left.empty() && left.size() <= most_rules) {
      Ruling ruling{{left.back()}, {}};
      left.pop_back();
      for (std::size_t done = 0; done < ruling.curves.size(); ++done) {
        const Extent& rule = extents_[ruling.curves[done]];
        ruling.extent.include(rule.low);
        ruling.extent.include(rule.high);
        const auto touching = std::partition(
            left.begin(), left.end(), [&](auto other) { return !meet(rule, extents_[other], slack_); });
        std::copy(touching, left.end(), std::back_inserter(ruling.curves));
        left.erase(touching, left.end());
      }
      std::ranges::sort(ruling.curves);
      if (ruling.curves.size() < extents_.size() && has_border(ruling)) found.push_back(std::move(ruling));
    }
    return found;
  }

  bool encloses_the_rest(const Ruling& ruling) const {
    return all_others(
        ruling, [&](std::size_t other) { return lies_within(extents_[other], ruling.extent, -slack_); });
  }

  bool has_own_layer(const Ruling& ruling) const {
    const std::size_t layer = drawing_.curves[ruling.curves[0]].layer;
    return all_others(ruling, [&](std::size_t other) { return drawing_.curves[other].layer != layer; });
  }

  bool is_frame(const Ruling& ruling, double unit) const {
    const auto layer = lower_case(drawing_.layers[drawing_.curves[ruling.curves[0]].layer]);
    return encloses_the_rest(ruling) && (has_size_of_paper(ruling.extent, unit) || has_title_block(ruling) ||
                                         (layer.find("frame") != std::string::npos && has_own_layer(ruling)));
  }

  /// Whether it is a title block or table: it holds text, and stands clear of everything else.
  bool is_table(const Ruling& ruling) const {
    if (!has_text(ruling.extent)) return false;
    Extent rest;
    all_others(ruling, [&](std::size_t other) {
      rest.include(extents_[other].low);
      rest.include(extents_[other].high);
      return true;
    });
    return !meet(rest, ruling.extent, slack_);
  }

 private:
  template <class Test>
  bool all_others(const Ruling& ruling, const Test& test) const {
    for (std::size_t at = 0; at < extents_.size(); ++at)
      if (!std::ranges::binary_search(ruling.curves, at) && !test(at)) return false;
    return true;
  }

  /// 0 to 3, or -1 for a line that is not on the border.
  int side_of(const Extent& rule, const Extent& whole) const {
    for (const int axis : {0, 1}) {
      if (rule.high[axis] <= whole.low[axis] + slack_) return 2 * axis;
      if (rule.low[axis] >= whole.high[axis] - slack_) return 2 * axis + 1;
    }
    return -1;
  }

  bool has_border(const Ruling& ruling) const {
    std::array<double, 4> drawn{};
    for (const std::size_t curve : ruling.curves)
      if (const int side = side_of(extents_[curve], ruling.extent); side >= 0)
        drawn[side] += extents_[curve].longest_side();
    const Vector3 size = ruling.extent.size();
    return std::min(size[0], size[1]) > slack_ && std::min(drawn[0], drawn[1]) > 0.999 * size[1] &&
           std::min(drawn[2], drawn[3]) > 0.999 * size[0];
  }

  bool has_text(const Extent& extent) const {
    return std::ranges::any_of(drawing_.texts, [&](const Point& at) {
      return lies_within({{at[0], at[1], 0}, {at[0], at[1], 0}}, extent, 0);
    });
  }

  /// Whether its inner lines enclose text. Lines that span it both ways are a plate's centre lines instead.
  bool has_title_block(const Ruling& ruling) const {
    Extent inner;
    for (const std::size_t curve : ruling.curves)
      if (side_of(extents_[curve], ruling.extent) < 0) {
        inner.include(extents_[curve].low);
        inner.include(extents_[curve].high);
      }
    const bool spans_both = lies_within(ruling.extent, inner, slack_);
    return std::min(inner.size()[0], inner.size()[1]) > slack_ && !spans_both && has_text(inner);
  }

  /// A4 to A0 or ANSI A to E, less margins.
  static bool has_size_of_paper(const Extent& extent, double unit) {
    constexpr std::array<Point, 10> sheets{{{210, 297},
                                            {297, 420},
                                            {420, 594},
                                            {594, 841},
                                            {841, 1189},
                                            {215.9, 279.4},
                                            {279.4, 431.8},
                                            {431.8, 558.8},
                                            {558.8, 863.6},
                                            {863.6, 1117.6}}};
    const auto sides = std::minmax({1e3 * unit * extent.size()[0], 1e3 * unit * extent.size()[1]});
    const auto suits = [](double side, double paper) { return side < paper + 1 && side > paper - 31; };
    return std::ranges::any_of(sheets, [&](const Point& sheet) {
      return suits(sides.first, sheet[0]) && suits(sides.second, sheet[1]);
    });
  }

  const Drawing& drawing_;
  double slack_;
  std::vector<Extent> extents_;
};

}  // namespace

void drop_frames_and_tables(Drawing& drawing, double unit, std::vector<std::string>& warnings) {
  for (int removal = 0; removal < most_removals; ++removal) {
    const Sheet sheet(drawing);
    const auto rectangles = sheet.rectangles();
    const auto frame = std::ranges::find_if(rectangles, [&](auto& one) { return sheet.is_frame(one, unit); });
    const auto found = frame != rectangles.end()
                           ? frame
                           : std::ranges::find_if(rectangles, [&](auto& one) { return sheet.is_table(one); });
    if (found == rectangles.end()) return;
    const DrawnCurve& first = drawing.curves[found->curves[0]];
    warnings.push_back(
        fmt::format("the rectangle of {:.4g} x {:.4g} mm at line {}, on layer {}, is skipped as a {}; with "
                    "-geometry_layer nothing is guessed",
                    1e3 * unit * found->extent.size()[0], 1e3 * unit * found->extent.size()[1], first.line,
                    excerpt(drawing.layers[first.layer]), found == frame ? "frame" : "title block"));
    for (const std::size_t curve : found->curves) drawing.curves[curve].points.clear();
    std::erase_if(drawing.curves, [](const DrawnCurve& curve) { return curve.points.empty(); });
  }
}

std::optional<std::string> doubt_about_part(const Drawing& drawing, std::size_t bodies) {
  const Sheet sheet(drawing);
  for (const Ruling& ruling : sheet.rectangles())
    if (sheet.encloses_the_rest(ruling) && (bodies > 1 || sheet.has_own_layer(ruling))) {
      const DrawnCurve& first = drawing.curves[ruling.curves[0]];
      return fmt::format(
          "the rectangle at line {}, on layer {}, is taken as the part's edge and not as a frame{}",
          first.line, excerpt(drawing.layers[first.layer]), layer_advice(drawing));
    }
  if (bodies < 2) return std::nullopt;
  return fmt::format("its {} separate bodies are all taken as the part{}", bodies, layer_advice(drawing));
}

}  // namespace smaphase
