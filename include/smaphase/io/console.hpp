#pragma once

#include <string>
#include <string_view>
#include <vector>

// Only the program's first rank prints. A closed or full standard output never stops a run.

namespace smaphase {

/// One line on standard output.
void say(std::string_view line);
/// The same for a terminal, as a line that the next output replaces.
void say_in_place(std::string_view line);

/// On standard error, with "warning: " or "error: " before each line.
void warn(std::string_view lines);
void complain(std::string_view lines);
/// All that this rank has passed to warn(), for the summary.
const std::vector<std::string>& warnings_so_far();

/// Drops all that say() and warn() get while it lives.
class Silence {
 public:
  Silence();
  Silence(const Silence&) = delete;
  Silence& operator=(const Silence&) = delete;
  ~Silence();
};

}  // namespace smaphase
