#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <string>

#include "smaphase/app/options/memory_need.hpp"
#include "smaphase/core/text.hpp"

namespace smaphase {

double node_memory() {
  double least = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const auto parts = split(line, ':');
    if (parts.size() != 3 || !(parts[1].empty() || parts[1] == "memory")) continue;
    const bool is_version_2 = parts[1].empty();
    // A limit on any enclosing group holds too.
    std::filesystem::path folder = is_version_2 ? "/sys/fs/cgroup" : "/sys/fs/cgroup/memory";
    for (const auto& name : split(parts[2], '/')) {
      folder /= name;
      double limit = 0;
      if (std::ifstream(folder / (is_version_2 ? "memory.max" : "memory.limit_in_bytes")) >> limit)
        least = std::min(least, limit);
    }
  }
  return least;
}

}  // namespace smaphase
