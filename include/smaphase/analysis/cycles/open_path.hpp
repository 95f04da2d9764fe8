#pragma once

#include <span>

#include "smaphase/analysis/cycles/cycle_spans.hpp"

namespace smaphase {

/// The stretches on which a history has gone out and not yet come back, as in rainflow counting. A cycle that
/// ends at another level than it began is compared with them at the level where it ends, so that what is
/// merely still loaded counts as neither lost nor left behind.
class OpenPath {
 public:
  /// Between the way out and the way back.
  struct Gap {
    double response = 0;
    double area = 0;  ///< ∮ response d(level)
  };

  OpenPath(double Record::*level, double Record::*response) : level_(level), response_(response) {}

  /// What the next cycle adds to the gaps of those before it. Its `rows` end where it is to be compared.
  Gap add(std::span<const Record> rows, double direction);

 private:
  struct Point {
    double level;
    double response;
    Gap net;  ///< the response and its integral, less the gaps so far
  };

  static Point along(const Point& from, const Point& to, double level);
  /// Drops all beyond the first passage of `level`, which becomes the last point.
  void cut_at(double level, double direction);

  double Record::*level_;
  double Record::*response_;
  std::vector<Point> points_;
  double closed_response_ = 0;
};

}  // namespace smaphase
