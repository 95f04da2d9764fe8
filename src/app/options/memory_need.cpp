#include "smaphase/app/options/memory_need.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>

#include "smaphase/app/options/specimen_stages.hpp"
#include "smaphase/app/process.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/petsc/collective.hpp"
#include "smaphase/solver/linear/solver_choice.hpp"

namespace smaphase {
namespace {

/// Code and buffers of the libraries that only a run touches.
constexpr double bytes_yet_to_load = 12e6;

/// Collective.
double sum_on_this_node(MPI_Comm comm, double value) {
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  value = petsc::reduced(node, value);
  MPI_Comm_free(&node);
  return value;
}

/// The bytes that all ranks on this node may use together: its memory, or less under a cgroup.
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

}  // namespace

std::string MemoryNeed::description(const Box& box) const {
  return fmt::format(
      "{} cells need about {:.3g} GB of memory on a node whose limit is {:.3g} GB; use fewer cells or more "
      "nodes",
      counts_text(box.cells, box.dimension), on_tightest_node / 1e9, limit / 1e9);
}

MemoryNeed memory_need(const Lattice& lattice, const OptionValues& values, int unknowns, double solid_share,
                       double kept_bytes) {
  const MPI_Comm comm = lattice.comm();
  const std::string analysis = values.word("analysis");
  double own = peak_memory_bytes() + bytes_yet_to_load + stepping_bytes(lattice, unknowns, solid_share) +
               kept_bytes * static_cast<double>(lattice.owned_count());
  if (analysis != "none") own += analysis_bytes(lattice, unknowns, solid_share, analysis == "stability");
  const double here = sum_on_this_node(comm, own);
  const double limit = node_memory();
  const double tightest = petsc::reduced(comm, here / limit, MPI_MAX);
  const double its_limit = petsc::reduced(comm, here / limit == tightest ? limit : 0, MPI_MAX);
  return {.total = petsc::reduced(comm, own),
          .on_tightest_node = tightest * its_limit,
          .limit = its_limit,
          .nodes = std::lround(petsc::reduced(comm, 1 / sum_on_this_node(comm, 1)))};
}

double affordable_cells(MPI_Comm comm, int dimension) {
  // With the factor and the fatigue window.
  const double bytes_per_cell = dimension == 3 ? 14000 : 7000;
  const double own =
      (node_memory() - sum_on_this_node(comm, peak_memory_bytes())) / sum_on_this_node(comm, 1);
  return petsc::size_of(comm) * petsc::reduced(comm, own, MPI_MIN) / bytes_per_cell;
}

bool is_surely_too_large(MPI_Comm comm, const Box& box) {
  const double bytes = static_cast<double>(box.all_cells().size()) * (box.dimension == 3 ? 6000 : 3500);
  const double here = sum_on_this_node(comm, bytes / petsc::size_of(comm));
  return petsc::reduced(comm, here > node_memory() ? 1 : 0, MPI_MAX) > 0;
}

}  // namespace smaphase
