#include "smaphase/analysis/cycles/open_path.hpp"

#include <algorithm>
#include <cmath>

namespace smaphase {

OpenPath::Point OpenPath::along(const Point& from, const Point& to, double level) {
  const double share = to.level == from.level ? 0 : (level - from.level) / (to.level - from.level);
  const double response = std::lerp(from.response, to.response, share);
  return {level,
          response,
          {std::lerp(from.net.response, to.net.response, share),
           from.net.area + (from.response + response) / 2 * (level - from.level)}};
}

void OpenPath::cut_at(double level, double direction) {
  const auto first_to_reach = [&](double height) {
    return std::find_if(points_.begin(), points_.end() - 1,
                        [&](const Point& point) { return direction * (point.level - height) >= 0; });
  };
  const auto passage = first_to_reach(level);
  if (passage != points_.begin()) {
    *passage = along(passage[-1], *passage, level);
    points_.erase(passage + 1, points_.end());
    return;
  }
  // Behind the start there is no way out to compare with, so its first stretch is continued backwards.
  constexpr double first_stretch = 0.05;
  const auto peak = std::max_element(points_.begin(), points_.end(), [&](const Point& a, const Point& b) {
    return direction * a.level < direction * b.level;
  });
  points_ = {along(points_.front(),
                   *first_to_reach(std::lerp(points_.front().level, peak->level, first_stretch)), level)};
}

OpenPath::Gap OpenPath::add(std::span<const Record> rows, double direction) {
  for (const Record& row : rows) {
    Point point{row.*level_, row.*response_, {row.*response_ - closed_response_, 0}};
    if (!points_.empty()) point.net.area = along(points_.back(), point, point.level).net.area;
    points_.push_back(point);
  }
  const Point end = points_.back();
  cut_at(end.level, direction);
  const Gap gap{end.net.response - points_.back().net.response, end.net.area - points_.back().net.area};
  closed_response_ += gap.response;
  return gap;
}

}  // namespace smaphase
