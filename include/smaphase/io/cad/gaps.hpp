#pragma once

#include <span>
#include <string>
#include <vector>

#include "smaphase/core/index_box.hpp"

// What the closing of outlines and of surfaces share. Lengths are in the file's unit.

namespace smaphase {

struct Gaps {
  std::string file;
  double unit;       ///< m
  double tolerance;  ///< the widest gap that is closed

  /// In mm, like those that follow.
  std::string length_text(double length) const;
  std::string position_text(std::span<const double> position) const;
  std::string closed_note(std::size_t count, double widest) const;
  std::string advice() const;
};

/// For each point, the earliest one that stands for it: the nearest within `reach` that stands for itself.
std::vector<std::size_t> representatives(const std::vector<Vector3>& points, double reach);

}  // namespace smaphase
