#pragma once

#include <span>
#include <string>
#include <vector>

#include "smaphase/core/index_box.hpp"

// Helpers for closing the gaps in outlines and in surfaces. Lengths are in the file's unit.

namespace smaphase {

struct Gaps {
  std::string file;
  double unit;       ///< m
  double tolerance;  ///< the widest gap that is closed

  /// Texts for messages, with lengths in mm.
  std::string length_text(double length) const;
  std::string position_text(std::span<const double> position) const;
  std::string closed_note(std::size_t count, double widest) const;
  std::string advice() const;
};

/// Clusters points: gives for each the index of the nearest earlier representative in `reach`, or its own.
std::vector<std::size_t> representatives(const std::vector<Vector3>& points, double reach);

}  // namespace smaphase
