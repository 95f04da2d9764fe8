#include "smaphase/app/report/progress.hpp"

#include <fmt/format.h>

#include <cmath>

#include "smaphase/app/process.hpp"
#include "smaphase/io/console.hpp"

namespace smaphase {
namespace {

std::string duration_text(double seconds) {
  if (seconds < 100) return fmt::format("{:.0f} s", std::ceil(seconds));
  if (seconds < 6000) return fmt::format("{:.0f} min", seconds / 60);
  if (seconds < 2 * 86400) return fmt::format("{:.1f} h", seconds / 3600);
  return fmt::format("{:.3g} days", seconds / 86400);
}

}  // namespace

Progress::Progress(double start_time, double end_time, bool plain)
    : start_time_(start_time),
      end_time_(end_time),
      updates_in_place_(!plain && writes_to_terminal()),
      began_(seconds_since_start()),
      shown_(began_) {
  if (end_time > 0) tenths_shown_ = static_cast<int>(10 * start_time / end_time);
}

void Progress::show(const Record& record, long steps) {
  if (record.time <= start_time_) return;
  const double now = seconds_since_start();
  const int tenths = static_cast<int>(10 * record.time / end_time_);
  const bool is_due = now - shown_ >= (updates_in_place_ ? 0.2 : 300) || tenths > tenths_shown_;
  if (!is_due) return;
  shown_ = now;
  tenths_shown_ = tenths;

  const double seconds_left = (now - began_) * (end_time_ - record.time) / (record.time - start_time_);
  const std::string load =
      load_text_ ? load_text_(record)
                 : fmt::format("{:.1f} MPa  {:.3f} %", record.stress_xx / 1e6, 100 * record.strain_xx);
  const std::string line = fmt::format("{:3.0f}%  {} left  t = {:.4g} s  step {}  {}  phi {:.2f}  {:.1f} K",
                                       std::floor(100 * record.time / end_time_), duration_text(seconds_left),
                                       record.time, steps, load, record.phi, record.theta);
  updates_in_place_ ? say_in_place(line) : say(line);
}

}  // namespace smaphase
