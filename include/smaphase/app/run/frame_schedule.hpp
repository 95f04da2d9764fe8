#pragma once

namespace smaphase {

/// The times of the frames still to be written: evenly spaced from 0 to the end, both included. A single
/// frame is at the end.
class FrameSchedule {
 public:
  FrameSchedule(int count, double end_time)
      : count_(end_time == 0 && count > 1 ? 1 : count), end_time_(end_time) {}

  int remaining() const { return count_ - taken_; }
  /// Allows for rounding, so that a frame at the end of a step belongs to that step.
  bool is_due(double time) const { return remaining() > 0 && next() <= time + 1e-12 * end_time_; }
  double next() const { return remaining() == 1 ? end_time_ : end_time_ * taken_ / (count_ - 1); }
  void advance() { ++taken_; }
  void skip_until(double time) {
    while (is_due(time)) advance();
  }

 private:
  int count_;
  double end_time_;
  int taken_ = 0;
};

}  // namespace smaphase
