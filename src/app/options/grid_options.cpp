// -grid_cells, or -grid_spacing with its layers and refinements.

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <petscsys.h>

#include <limits>
#include <numeric>

#include "smaphase/app/options/grid_lines.hpp"
#include "smaphase/app/options/memory_need.hpp"
#include "smaphase/app/options/specimen_stages.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/discretization/unknowns.hpp"
#include "smaphase/geometry/surface.hpp"
#include "smaphase/material/law.hpp"

namespace smaphase {
namespace {

std::vector<Refinement> refinements_along(int axis, double spacing, Draft& draft) {
  const std::string& name = refine_options[axis];
  if (!draft.values().has(name)) return {};
  const Box& box = draft.settings.problem.box;
  const auto& numbers = draft.values().numbers(name);
  std::vector<Refinement> refinements;
  for (std::size_t at = 0; at < numbers.size(); at += 3) {
    const Refinement zone{numbers[at] - box.origin[axis], numbers[at + 1] - box.origin[axis],
                          numbers[at + 2]};
    if (zone.low > zone.high || zone.spacing <= 0)
      throw InputError("LOW must not exceed HIGH, and H must be above 0");
    if (zone.high < -1e-6 * box.size[axis] || zone.low > (1 + 1e-6) * box.size[axis])
      throw InputError(fmt::format("{:g} to {:g} mm is outside the specimen, which spans {:.6g} to {:.6g} mm",
                                   1e3 * numbers[at], 1e3 * numbers[at + 1], 1e3 * box.origin[axis],
                                   1e3 * (box.origin[axis] + box.size[axis])));
    if (zone.spacing < spacing)
      refinements.push_back(zone);
    else if (!draft.is_saved(name))
      draft.warn(name, fmt::format("cells of {:g} mm refine nothing, as the others have {:g} mm",
                                   1e3 * zone.spacing, 1e3 * spacing));
  }
  return refinements;
}

void space_axis(int axis, double spacing, Draft& draft) {
  Box& box = draft.settings.problem.box;
  const double cells = cells_along(box.size[axis], spacing);
  if (cells > most_cells_on_axis)
    return draft.refuse("grid_spacing",
                        fmt::format("this makes {:.3g} cells along an axis, over the limit of {:.0f}", cells,
                                    most_cells_on_axis));
  box.cells[axis] = static_cast<int>(cells);
  try {
    const auto refinements = refinements_along(axis, spacing, draft);
    if (!refinements.empty()) grade_axis(box, axis, spacing, refinements);
  } catch (const InputError& error) {
    draft.refuse(refine_options[axis], error.what());
  }
}

void take_spacing(const Surface* part, Draft& draft) {
  Box& box = draft.settings.problem.box;
  const auto layers = draft.number_if_any("grid_layers");
  const bool is_default = !draft.values().has("grid_spacing");
  const double spacing = is_default ? default_spacing(*part, draft) : draft.values().number("grid_spacing");
  if (spacing >= std::max(box.size[0], box.size[1]) && !draft.is_saved("grid_spacing"))
    draft.warn("grid_spacing",
               fmt::format("one cell spans the specimen of {:g} mm; a bare number is in metres, and a unit "
                           "is written as in 0.1mm",
                           1e3 * std::max(box.size[0], box.size[1])));
  if (box.dimension == 2 && draft.is_given("grid_refine_z"))
    drop_unused("grid_refine_z", "grid_layers", "not used in plane stress; -grid_layers makes the run 3D",
                draft);
  const auto space_axes = [&] {
    for (int axis = 0; axis < box.dimension && draft.are_valid({"grid_spacing"}); ++axis)
      space_axis(axis, axis == 2 && layers ? box.size[2] / *layers : spacing, draft);
  };
  space_axes();
  const bool is_cut = !draft.is_given("geometry_cut") || draft.values().flag("geometry_cut");
  if (!is_default || !is_cut || first_refinement(draft) != nullptr || !draft.are_valid({"grid_spacing"}))
    return;
  refine_by_default(*part, spacing, draft);
  // Lay the axes again from the options just set, so that a restart gets exactly the same lines.
  space_axes();
}

void take_counts(const std::vector<double>& counts, Draft& draft) {
  Box& box = draft.settings.problem.box;
  box.cells = {1, 1, static_cast<int>(draft.number_if_any("grid_layers").value_or(1))};
  if (counts.size() == 3 && draft.is_given("grid_layers") && counts[2] != box.cells[2]) {
    if (draft.given.find("grid_layers") < draft.given.find("grid_cells")) {
      drop_unused("grid_layers", "grid_cells", "not used with three counts in -grid_cells", draft);
    } else if (draft.given.find("grid_layers")->source == draft.given.find("grid_cells")->source) {
      draft.refuse("grid_layers", "not used with three counts in -grid_cells");
    }
  }
  const int taken = draft.is_given("grid_layers") ? 2 : static_cast<int>(counts.size());
  std::transform(counts.begin(), counts.begin() + taken, box.cells.begin(),
                 [](double count) { return static_cast<int>(count); });
  for (const auto& name : refine_options)
    drop_unused(name, "grid_cells", "needs -grid_spacing, to which its cells grow, in place of -grid_cells",
                draft);
}

/// Limit on the cells of a part's bounding box: void is not stored, but each row of cells is indexed.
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

const std::string* first_refinement(const Draft& draft) {
  const auto* found = std::ranges::find_if(refine_options, [&](auto& name) { return draft.is_given(name); });
  return found == refine_options.end() ? nullptr : found;
}

std::string counts_text(const Index& counts, int dimension) {
  return fmt::format("{}", fmt::join(counts.begin(), counts.begin() + dimension, " x "));
}

std::string lay_grid(Draft& draft, int dimension, const Surface* part) {
  Box& box = draft.settings.problem.box;
  const auto counts = draft.values().numbers("grid_cells");
  const auto laid = [&] {
    return OptionValues::Numbers(box.cells.begin(), box.cells.begin() + box.dimension);
  };
  const bool has_counts = draft.is_given("grid_cells");
  bool is_spaced = draft.is_given("grid_spacing") || (part != nullptr && !has_counts);
  box.dimension = is_spaced || draft.is_given("grid_layers") ? dimension : static_cast<int>(counts.size());
  const auto are_sound = [&] {
    return draft.are_valid(
        {"grid_spacing", "grid_layers", "grid_refine_x", "grid_refine_y", "grid_refine_z"});
  };
  if (is_spaced && are_sound() && draft.are_valid({"grid_size"})) {
    const bool counts_are_later =
        has_counts && draft.given.find("grid_cells") > draft.given.find("grid_spacing");
    take_spacing(part, draft);
    // Both may be given if they agree, as in a run's resolved options.
    if (has_counts && laid() != counts && counts_are_later) {
      drop_unused("grid_spacing", "grid_cells", "not used with -grid_cells; give one or the other", draft);
      box.lines = {};
      is_spaced = false;
    } else if (has_counts && laid() != counts) {
      drop_unused("grid_cells", "grid_spacing", "not used with -grid_spacing; give one or the other", draft);
    }
  }
  if (!is_spaced) take_counts(counts, draft);
  if (!are_sound()) draft.invalid.insert("grid_cells");
  draft.values().set("grid_cells", laid());
  return is_spaced ? "grid_spacing" : "grid_cells";
}

double solid_share(const Surface& surface, const Box& box) {
  if (!box.is_graded())
    return std::min(enclosed_volume(surface) / (box.size[0] * box.size[1] * box.size[2]), 1.0);
  // On a graded grid the volume fraction is not the fraction of cells, so sample the cell centres.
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

/// Memory refuses a grid only if a crude bound and the estimate both exceed it; the estimate alone warns.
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
