#include <fmt/format.h>
#include <fmt/ranges.h>
#include <petscsys.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "smaphase/app/options/detail/condition_options.hpp"
#include "smaphase/app/options/detail/memory_need.hpp"
#include "smaphase/app/options/draft.hpp"
#include "smaphase/app/options/option_table.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/discretization/shapes.hpp"
#include "smaphase/discretization/unknowns.hpp"
#include "smaphase/io/mask.hpp"
#include "smaphase/material/law.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

std::string counts_text(const Index& counts, int dimension) {
  return fmt::format("{}", fmt::join(counts.begin(), counts.begin() + dimension, " x "));
}

int unknowns_per_node(const Draft& draft, bool has_inertia) {
  const auto law = law_named(draft.values().word("sma_law")).make(draft.values());
  return Unknowns({.law = law, .box = draft.settings.problem.box, .inertia = has_inertia}).count;
}

void check_indices(const Box& box, double unknowns) {
  for (int axis = 0; axis < box.dimension; ++axis) unknowns *= box.cells[axis] + 1.0;
  const auto counts = counts_text(box.cells, box.dimension);
  constexpr auto largest_index = static_cast<double>(std::numeric_limits<PetscInt>::max());
  if (unknowns > largest_index)
    throw InputError(
        fmt::format("{} cells have up to {:.3g} unknowns, over the limit of {:.3g} for PETSc's {}-bit "
                    "indices; use fewer cells, or a PETSc built --with-64-bit-indices",
                    counts, unknowns, largest_index, 8 * sizeof(PetscInt)));
}

/// Collective. A run that only the estimate finds too large may try, and is warned.
void check_limits(const std::string& option, Draft& draft) {
  const Box& box = draft.settings.problem.box;
  if (!draft.attempt(option, [&] { check_indices(box, unknowns_per_node(draft, true)); }) ||
      draft.values().flag("setup_only") || !detail::is_surely_too_large(draft.comm, box))
    return;
  const auto need = detail::memory_need(Lattice(draft.comm, box), draft.values(),
                                        unknowns_per_node(draft, draft.values().flag("inertia")), 1);
  if (!need.fits()) draft.refuse(option, need.description(box));
}

/// Takes the cells from the mask, or says how it is fitted to those given.
void fit_cells_to(Mask& mask, Draft& draft) {
  auto& box = draft.settings.problem.box;
  const Index size = mask.size();
  const auto samples = counts_text(size, mask.dimension());
  if (!draft.is_given("grid_cells")) {
    box.dimension = mask.dimension();
    box.cells = size;
    draft.values().set("grid_cells", OptionValues::Numbers(size.begin(), size.begin() + box.dimension));
    draft.settings.notes.push_back(fmt::format("The grid has the mask's {} cells along x, y{}", samples,
                                               box.dimension == 3 ? ", z" : ""));
    return;
  }
  Index reversed = size;
  std::swap(reversed[0], reversed[mask.dimension() - 1]);
  const auto matches = [&](const Index& counts) {
    return std::equal(counts.begin(), counts.begin() + mask.dimension(), box.cells.begin());
  };
  if (matches(size)) return;
  if (!mask.is_image() && matches(reversed)) {
    mask.transpose();
    draft.warn("geometry_mask",
               "its shape is that of -grid_cells, so its first index is taken as x, not its last");
  } else if (size[2] > 1 && box.dimension == 2) {
    draft.refuse("geometry_mask",
                 "an array of " + samples + " voxels needs three counts in -grid_cells, or none given");
  } else {
    draft.settings.notes.push_back(fmt::format("The mask of {} is sampled at the centres of {} cells",
                                               samples, counts_text(box.cells, box.dimension)));
  }
}

void warn_if_stretched(const Mask& mask, Draft& draft) {
  const auto& size = draft.settings.problem.box.size;
  const double stretch = (size[0] / mask.size()[0]) / (size[1] / mask.size()[1]);
  if ((stretch > 1.25 || stretch < 0.8) && !draft.is_saved("geometry_mask"))
    draft.warn("geometry_mask",
               fmt::format("on a box of {:g} x {:g} mm its pixels are {:.3g} times as long as wide; "
                           "-grid_size sets the box",
                           1e3 * size[0], 1e3 * size[1], stretch));
}

void build_named_shape(Draft& draft) {
  auto& problem = draft.settings.problem;
  const auto& box = problem.box;
  const auto& size = box.size;
  const auto name = draft.values().word("geometry");
  if (name == "box") return;
  if (name == "tube" && box.dimension != 3) {
    draft.refuse("geometry", "a tube needs three counts in -grid_cells");
    return;
  }
  // A fillet rises ly/4 from the gauge section, and has 0.3 lx before the end.
  const double rise = size[1] / 4;
  const double room = 0.3 * size[0];
  double usual = std::min(size[1], 0.25 * size[0]);
  double largest = room > rise ? (room * room + rise * rise) / (2 * rise) : room;
  if (name != "dogbone") {
    largest = std::min(size[1], size[name == "hole" ? 0 : 2]) / 2;
    usual = (name == "hole" ? 0.5 : 0.7) * largest;
  }
  const double radius = draft.number_if_any("geometry_radius").value_or(usual);
  draft.values().set_number("geometry_radius", radius);
  if (radius >= largest) {
    draft.refuse("geometry_radius",
                 fmt::format("must be below {:.4g} mm for a {} in this -grid_size", 1e3 * largest, name));
    return;
  }
  problem.shape = name == "dogbone" ? dogbone_shape(box, radius)
                  : name == "hole"  ? hole_shape(box, radius)
                                    : tube_shape(box, radius);

  const Index middle{box.cells[0] / 2, name == "dogbone" ? 0 : box.cells[1] / 2, box.cells[2] / 2};
  if (problem.shape({middle, {middle[0] + 1, middle[1] + 1, middle[2] + 1}})[0] != 0)
    draft.refuse("geometry",
                 fmt::format("the cells are too coarse to show a {} of radius {:.4g} mm; raise -grid_cells "
                             "or -geometry_radius",
                             name, 1e3 * radius));
  else if (name == "tube" && largest - radius < 1.4 * std::max(box.spacing(1), box.spacing(2)))
    draft.warn("geometry",
               "the wall is under 1.4 cells thick, so it may fall into strips; raise -grid_cells");
}

/// Collective. The solid area at x = lx; each rank counts some rows of both ends.
std::optional<double> end_area(Draft& draft, const std::string& option) {
  const auto& problem = draft.settings.problem;
  const auto& box = problem.box;
  if (!problem.shape) return box.size[1] * box.size[2];
  const auto row_of = [&](std::int64_t rank) {
    return static_cast<int>(rank * box.cells[1] / petsc::size_of(draft.comm));
  };
  const int rank = petsc::rank_of(draft.comm);
  std::array<double, 2> solid{};
  const bool is_read = draft.attempt(option, [&] {
    for (const int end : {0, 1}) {
      const int x = end * (box.cells[0] - 1);
      for (const auto flag : problem.shape({{x, row_of(rank), 0}, {x + 1, row_of(rank + 1), box.cells[2]}}))
        solid[end] += flag;
    }
  });
  if (!is_read) return std::nullopt;
  petsc::reduce(draft.comm, solid);
  if (solid[0] == 0 && solid[1] == 0 && !detail::first_mechanical(draft.given))
    draft.refuse(
        option,
        std::string("no solid cell at the grip (x = 0) or at the loaded end (x = lx); ") +
            (option == "geometry"
                 ? "raise -grid_cells, or check -grid_size"
                 : "white or 1 is solid unless -geometry_mask_invert is given, and there must be no margin"));
  return solid[1] * box.spacing(1) * box.spacing(2);
}

}  // namespace

void build_specimen(Draft& draft) {
  auto& settings = draft.settings;
  auto& box = settings.problem.box;
  const auto& values = draft.values();
  std::copy_n(values.numbers("grid_size").begin(), 3, box.size.begin());
  if (!settings.point) {
    const auto& counts = values.numbers("grid_cells");
    const auto& elements = find_option("grid_element")->choices;  // in the order of ElementKind
    box.element =
        static_cast<ElementKind>(std::ranges::find(elements, values.word("grid_element")) - elements.begin());
    box.dimension = static_cast<int>(counts.size());
    std::transform(counts.begin(), counts.end(), box.cells.begin(),
                   [](double count) { return static_cast<int>(count); });
  }

  std::optional<Mask> mask;
  if (values.has("geometry_mask")) {
    settings.input_files.push_back({"geometry_mask", values.word("geometry_mask")});
    if (!draft.attempt("geometry_mask", [&] { mask.emplace(values.word("geometry_mask")); })) mask.reset();
    if (mask && draft.are_valid({"grid_cells"})) fit_cells_to(*mask, draft);
  }
  check_limits(mask && !draft.is_given("grid_cells") ? "geometry_mask" : "grid_cells", draft);
  if (draft.are_valid({"grid_cells", "grid_size", "geometry", "geometry_radius", "geometry_mask"})) {
    if (mask) {
      warn_if_stretched(*mask, draft);
      draft.attempt("geometry_mask", [&] {
        settings.problem.shape = mask->shape(box.cells, values.flag("geometry_mask_invert"));
      });
    } else if (values.has("geometry")) {
      build_named_shape(draft);
    }
  }
  if (!draft.are_valid({"geometry", "geometry_mask"})) settings.problem.shape = nullptr;
  const auto area = end_area(draft, mask ? "geometry_mask" : "geometry");
  if (!settings.specimen.length) settings.specimen.length = box.size[0];
  if (!settings.specimen.area) settings.specimen.area = area > 0.0 ? area : box.size[1] * box.size[2];
}

}  // namespace smaphase
