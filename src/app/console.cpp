#include "smaphase/app/console.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <cmath>

#include "smaphase/app/process.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

constexpr std::string_view erase_line = "\r\x1b[K";
bool progress_is_showing = false;
std::vector<std::string> given_warnings;

void print(std::FILE* stream, std::string_view text) {
  if (petsc::rank_of(MPI_COMM_WORLD) != 0) return;
  if (std::exchange(progress_is_showing, false)) std::fwrite(erase_line.data(), 1, erase_line.size(), stdout);
  if (stream != stdout) std::fflush(stdout);
  std::fwrite(text.data(), 1, text.size(), stream);
  std::fflush(stream);
}

void print_labelled(std::string_view label, std::string_view lines) {
  std::string text;
  for (std::size_t start = 0; start < lines.size();) {
    const auto end = std::min(lines.find('\n', start), lines.size());
    text += fmt::format("{}: {}\n", label, lines.substr(start, end - start));
    start = end + 1;
  }
  print(stderr, text);
}

std::string duration_text(double seconds) {
  if (seconds < 100) return fmt::format("{:.0f} s", std::ceil(seconds));
  if (seconds < 6000) return fmt::format("{:.0f} min", seconds / 60);
  if (seconds < 2 * 86400) return fmt::format("{:.1f} h", seconds / 3600);
  return fmt::format("{:.3g} days", seconds / 86400);
}

std::size_t terminal_width() {
  winsize size{};
  return ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

void say(std::string_view line) { print(stdout, fmt::format("{}\n", line)); }
void warn(std::string_view lines) {
  if (!lines.empty()) given_warnings.emplace_back(lines);
  print_labelled("warning", lines);
}
const std::vector<std::string>& warnings_so_far() { return given_warnings; }
void complain(std::string_view lines) { print_labelled("error", lines); }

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
  if (!updates_in_place_) return say(line);
  print(stdout, std::string_view(line).substr(0, terminal_width() - 1));
  progress_is_showing = true;
}

}  // namespace smaphase
