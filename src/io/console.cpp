#include "smaphase/io/console.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

constexpr std::string_view erase_line = "\r\x1b[K";
bool progress_is_showing = false;
bool is_silent = false;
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

std::size_t terminal_width() {
  winsize size{};
  return ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

Silence::Silence() { is_silent = true; }
Silence::~Silence() { is_silent = false; }

void say(std::string_view line) {
  if (!is_silent) print(stdout, fmt::format("{}\n", line));
}

void say_in_place(std::string_view line) {
  print(stdout, line.substr(0, terminal_width() - 1));
  progress_is_showing = true;
}

void warn(std::string_view lines) {
  if (is_silent) return;
  if (!lines.empty()) given_warnings.emplace_back(lines);
  print_labelled("warning", lines);
}
const std::vector<std::string>& warnings_so_far() { return given_warnings; }
void complain(std::string_view lines) { print_labelled("error", lines); }

}  // namespace smaphase
