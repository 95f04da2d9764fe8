#include <fmt/format.h>
#include <petscsys.h>

#include <limits>
#include <numeric>

#include "smaphase/app/options/memory_need.hpp"
#include "smaphase/app/options/specimen_stages.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/discretization/unknowns.hpp"
#include "smaphase/geometry/surface.hpp"
#include "smaphase/material/law.hpp"

namespace smaphase {
namespace {

/// A part's void is not stored, but its rows of cells are listed.
constexpr double most_cells_around_part = 1e10;

int unknowns_per_node(const Draft& draft, bool has_inertia) {
  const auto law = law_named(draft.values().word("sma_law")).make(draft.values());
  return Unknowns({.law = law, .box = draft.settings.problem.box, .inertia = has_inertia}).count;
}

double nodes_of(const Box& box) {
  double nodes = 1;
  for (int axis = 0; axis < box.dimension; ++axis) nodes *= box.cells[axis] + 1.0;
  return nodes;
}

std::string cells_text(const Box& box, double stored_share) {
  const auto all = counts_text(box.cells, box.dimension) + " cells";
  return stored_share < 1 ? fmt::format("{}, of which {:.2g} % are solid,", all, 100 * stored_share) : all;
}

void check_indices(const Box& box, double stored_share, double unknowns) {
  unknowns *= stored_share * nodes_of(box);
  constexpr auto largest_index = static_cast<double>(std::numeric_limits<PetscInt>::max());
  if (unknowns > largest_index)
    throw InputError(
        fmt::format("{} have up to {:.3g} unknowns, over the limit of {:.3g} for PETSc's {}-bit "
                    "indices; use fewer cells, or a PETSc built --with-64-bit-indices",
                    cells_text(box, stored_share), unknowns, largest_index, 8 * sizeof(PetscInt)));
  if (stored_share < 1 && nodes_of(box) > most_cells_around_part)
    throw InputError(fmt::format("{} cells are over the limit of {:g} for a part's box, void included",
                                 counts_text(box.cells, box.dimension), most_cells_around_part));
}

/// A full box with as many cells as the part has solid ones.
Box packed(Box box, double stored_share) {
  box.lines = {};
  for (int axis = 0; axis < box.dimension; ++axis)
    box.cells[axis] =
        static_cast<int>(std::ceil(box.cells[axis] * std::pow(stored_share, 1.0 / box.dimension)));
  return box;
}

}  // namespace

double solid_share(const Surface& surface, const Box& box) {
  if (!box.is_graded())
    return std::min(enclosed_volume(surface) / (box.size[0] * box.size[1] * box.size[2]), 1.0);
  // The fine cells need not be where the solid is, so some of them are tried.
  std::array<std::vector<double>, 3> centres;
  for (int axis = 0; axis < 3; ++axis) {
    const long tried = std::min(box.cells[axis], box.dimension == 3 ? 100 : 1000);
    for (long at = 0; at < tried; ++at) {
      const auto cell = static_cast<int>((2 * at + 1) * box.cells[axis] / (2 * tried));
      centres[axis].push_back(box.line(axis, cell) + box.width(axis, cell) / 2);
    }
  }
  const auto inside = points_inside(surface, centres);
  return std::reduce(inside.begin(), inside.end(), 1.0) / (static_cast<double>(inside.size()) + 1);
}

/// A run that only the estimate finds too large may try, and is warned.
void check_limits(const std::string& option, double stored_share, Draft& draft) {
  const Box& box = draft.settings.problem.box;
  if (!draft.attempt(option, [&] { check_indices(box, stored_share, unknowns_per_node(draft, true)); }))
    return;
  constexpr double share_for_setup = 0.2;
  const double used = draft.values().flag("setup_only") ? share_for_setup : 1;
  if (!is_surely_too_large(draft.comm, packed(box, used * stored_share))) return;
  const auto need = memory_need(Lattice(draft.comm, packed(box, stored_share)), draft.values(),
                                unknowns_per_node(draft, draft.values().flag("inertia")), 1);
  if (!need.fits()) draft.refuse(option, need.description(box));
}

}  // namespace smaphase
