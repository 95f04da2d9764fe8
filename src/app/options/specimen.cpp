#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "smaphase/app/options/condition_options.hpp"
#include "smaphase/app/options/draft.hpp"
#include "smaphase/app/options/option_table.hpp"
#include "smaphase/app/options/specimen_stages.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/discretization/grid/pieces.hpp"
#include "smaphase/geometry/outline.hpp"
#include "smaphase/geometry/surface.hpp"
#include "smaphase/io/cad/part_file.hpp"
#include "smaphase/io/masks/mask.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

/// Below this solid fraction, a staircase (uncut) grid stores only its solid cells.
constexpr double sparse_share = 0.5;

bool is_cut(const Draft& draft) { return draft.values().flag("geometry_cut"); }

void set_surface(Surface surface, Draft& draft) {
  draft.settings.problem.surface = std::make_shared<const Surface>(std::move(surface));
}

/// A shape's cells are cut unless that is turned off. A mask's are only if its grid is graded.
void choose_cutting(Draft& draft) {
  const std::string* refinement = first_refinement(draft);
  const bool has_outline =
      draft.is_given("geometry_file") || is_among(draft.word_or_empty("geometry"), "dogbone hole tube");
  if (!draft.is_given("geometry_cut") && (refinement != nullptr || has_outline))
    draft.values().set("geometry_cut", true);
  else if (refinement != nullptr && !is_cut(draft) && draft.are_valid({"geometry_cut"}))
    draft.refuse("geometry_cut", "the graded grid of -" + *refinement + " needs cut cells");
}

/// Takes the cells from the mask, or says how it is fitted to those given.
void fit_cells_to(Mask& mask, Draft& draft) {
  auto& box = draft.settings.problem.box;
  const Index size = mask.size();
  const auto samples = counts_text(size, mask.dimension());
  if (!draft.is_given("grid_cells") && !draft.is_given("grid_spacing")) {
    const bool is_layered = draft.is_given("grid_layers");
    box.dimension = is_layered ? 3 : mask.dimension();
    box.cells = {size[0], size[1], is_layered ? box.cells[2] : size[2]};
    draft.values().set("grid_cells",
                       OptionValues::Numbers(box.cells.begin(), box.cells.begin() + box.dimension));
    draft.settings.notes.push_back(fmt::format("The grid has the mask's {} cells along x, y{}", samples,
                                               mask.dimension() == 3 ? ", z" : ""));
    return;
  }
  Index reversed = size;
  std::swap(reversed[0], reversed[mask.dimension() - 1]);
  const auto matches = [&](const Index& counts) {
    return std::equal(counts.begin(), counts.begin() + mask.dimension(), box.cells.begin());
  };
  if (matches(size)) return;
  if (!mask.is_image() && matches(reversed) && !draft.is_given("grid_spacing")) {
    mask.transpose();
    draft.warn("geometry_mask",
               "its shape is that of -grid_cells, so its first index is taken as x, not its last");
  } else if (size[2] > 1 && box.dimension == 2) {
    draft.refuse("geometry_mask",
                 "an array of " + samples + " voxels needs three counts in -grid_cells, or none given");
  } else if (!is_cut(draft)) {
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

/// The fraction of cells that a mask makes solid; a large grid is sampled more coarsely.
double solid_share_of(const Mask& mask, const Box& box, bool is_inverted) {
  IndexBox cells = box.all_cells();
  if (mask.dimension() == 2) cells.end[2] = 1;
  for (int& count : cells.end) count = std::min(count, mask.dimension() == 3 ? 200 : 2000);
  const auto flags = mask.shape(cells.end, is_inverted)(cells);
  return std::reduce(flags.begin(), flags.end(), 0.0) / static_cast<double>(flags.size());
}

/// Collective. Sets the shape from a mask. Returns the solid fraction of a staircase grid, and else 1.
double build_mask(const Mask& mask, Draft& draft) {
  auto& problem = draft.settings.problem;
  const bool is_inverted = draft.values().flag("geometry_mask_invert");
  warn_if_stretched(mask, draft);
  Surface surface;
  double share = 1;
  const bool is_read = draft.attempt("geometry_mask", [&] {
    if (!is_cut(draft)) problem.shape = mask.shape(problem.box.cells, is_inverted);
    if (petsc::rank_of(draft.comm) != 0) return;
    if (!is_cut(draft)) {
      share = solid_share_of(mask, problem.box, is_inverted);
      return;
    }
    surface = iso_surface(mask.levels(is_inverted), mask.size(), problem.box.size);
    if (surface.empty())
      throw InputError("nothing is solid; white or 1 is solid unless -geometry_mask_invert is given");
  });
  if (!is_read) return 1;
  if (is_cut(draft)) set_surface(petsc::broadcast(draft.comm, std::move(surface)), draft);
  return petsc::broadcast(draft.comm, share);
}

/// Returns the share of the cells that are solid.
double build_part(const FilePart& part, Draft& draft) {
  auto& problem = draft.settings.problem;
  describe_part(part, draft);
  if (is_cut(draft))
    problem.surface = part.surface;
  else
    problem.shape = staircase_of(part.surface, problem.box);
  return solid_share(*part.surface, problem.box);
}

/// Sets the default of -geometry_radius, and checks it.
void choose_radius(Draft& draft) {
  const auto& size = draft.settings.problem.box.size;
  const auto name = draft.values().word("geometry");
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
  if (radius >= largest)
    draft.refuse("geometry_radius",
                 fmt::format("must be below {:.4g} mm for a {} in this -grid_size", 1e3 * largest, name));
}

/// Of the wire or of -geometry.
Surface built_in_surface(const Draft& draft) {
  const auto& size = draft.settings.problem.box.size;
  if (is_wire(draft)) return wire_surface(size);
  const auto name = draft.values().word("geometry");
  if (name == "box") return box_surface(size);
  const double radius = draft.values().number("geometry_radius");
  return name == "dogbone" ? dogbone_surface(size, radius)
         : name == "hole"  ? hole_surface(size, radius)
                           : tube_surface(size, radius);
}

void build_named_shape(Draft& draft) {
  auto& problem = draft.settings.problem;
  const auto& box = problem.box;
  const auto name = draft.values().word("geometry");
  if (name == "tube" && box.dimension != 3)
    return draft.refuse("geometry", "a tube needs three counts in -grid_cells");
  if (name == "box" ? box.is_graded() : is_cut(draft)) return set_surface(built_in_surface(draft), draft);
  if (name == "box") return;
  const double radius = draft.values().number("geometry_radius");
  problem.shape = name == "dogbone" ? dogbone_shape(box, radius)
                  : name == "hole"  ? hole_shape(box, radius)
                                    : tube_shape(box, radius);

  const Index middle{box.cells[0] / 2, name == "dogbone" ? 0 : box.cells[1] / 2, box.cells[2] / 2};
  if (problem.shape({middle, {middle[0] + 1, middle[1] + 1, middle[2] + 1}})[0] != 0)
    draft.refuse("geometry",
                 fmt::format("the cells are too coarse to show a {} of radius {:.4g} mm; raise -grid_cells "
                             "or -geometry_radius",
                             name, 1e3 * radius));
  else if (name == "tube" &&
           std::min(box.size[1], box.size[2]) / 2 - radius < 1.4 * std::max(box.spacing(1), box.spacing(2)))
    draft.warn("geometry",
               "the wall is under 1.4 cells thick, so it may fall into strips; raise -grid_cells");
}

double cut_end_area(Draft& draft, const std::string& option) {
  const auto& surface = *draft.settings.problem.surface;
  const double grip = end_face_area(surface, 0, false);
  const double end = end_face_area(surface, 0, true);
  if (std::min(grip, end) == 0 && !first_mechanical(draft.given))
    draft.refuse(
        option,
        fmt::format("the part has no flat face at {}; hold and load it with -region_ and -bc_ options",
                    grip == 0 ? "xmin for the default grip" : "xmax for the default end load"));
  return end;
}

/// Collective. The solid area at x = lx; each rank counts some rows of both ends.
std::optional<double> end_area(Draft& draft, const std::string& option) {
  const auto& problem = draft.settings.problem;
  const auto& box = problem.box;
  if (problem.surface) return cut_end_area(draft, option);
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
  if (solid[0] == 0 && solid[1] == 0 && !first_mechanical(draft.given))
    draft.refuse(
        option,
        std::string("no solid cell at the grip (x = 0) or at the loaded end (x = lx); ") +
            (option == "geometry_file" ? "hold the part with -bc_ options, or refine the grid"
             : option == "geometry"
                 ? "raise -grid_cells, or check -grid_size"
                 : "white or 1 is solid unless -geometry_mask_invert is given, and there must be no margin"));
  return solid[1] * box.spacing(1) * box.spacing(2);
}

/// Collective. Returns the option that gives the shape.
std::string build_grid_and_shape(Draft& draft) {
  auto& problem = draft.settings.problem;
  const auto& values = draft.values();
  const auto& elements = find_option("grid_element")->choices;  // in the order of ElementKind
  problem.box.element =
      static_cast<ElementKind>(std::ranges::find(elements, values.word("grid_element")) - elements.begin());
  std::string source = draft.is_given("geometry_file") ? "geometry_file"
                       : values.has("geometry_mask")   ? "geometry_mask"
                                                       : "geometry";
  std::optional<Mask> mask;
  std::optional<FilePart> part;
  int usual_dimension = values.has("geometry") && values.word("geometry") == "tube" ? 3 : 2;
  if (source == "geometry_mask") {
    draft.settings.input_files.push_back({source, draft.readable_path(source)});
    if (!draft.attempt(source, [&] { mask.emplace(draft.readable_path(source)); })) mask.reset();
    if (mask) usual_dimension = mask->dimension();
  } else if (source == "geometry_file") {
    part = read_geometry_file(draft);
    if (!part) {
      draft.invalid.insert("grid_cells");
      return source;
    }
    usual_dimension = part->is_drawing ? 2 : 3;
  }
  if (is_among(draft.word_or_empty("geometry"), "dogbone hole tube")) choose_radius(draft);
  auto& settings = draft.settings;
  settings.is_grid_open =
      leaves_grid_open(draft) && draft.are_valid({"geometry", "geometry_radius", "grid_size"});
  auto outline = part ? part->surface : nullptr;
  if (!part && settings.is_grid_open) outline = std::make_shared<const Surface>(built_in_surface(draft));
  std::string decider = lay_grid(draft, dimension_of(draft, usual_dimension), outline.get());
  choose_cutting(draft);
  if (mask && draft.are_valid({"grid_cells"})) fit_cells_to(*mask, draft);
  if (mask && !draft.is_given(decider)) decider = source;
  settle_dimension(draft, usual_dimension == 2);
  // In 3D its z would be free, which leaves no modes, and needs false supports under inertia.
  const bool is_static = values.word("analysis") == "none" && !values.flag("inertia");
  settings.is_dimension_open =
      settings.is_grid_open && part && problem.box.dimension == 2 && !stated_dimension(draft) && is_static;

  // If void cells may go unstored, check the limits later, once the solid fraction is known.
  const bool may_skip_void = mask || part || is_cut(draft);
  if (!may_skip_void) check_limits(decider, 1, draft);
  if (draft.are_valid({decider, "grid_cells", "grid_size", source, "geometry_radius", "geometry_cut"})) {
    double share = 1;
    if (part)
      share = build_part(*part, draft);
    else if (mask)
      share = build_mask(*mask, draft);
    else if (is_wire(draft))
      shape_wire(draft);
    else if (values.has("geometry"))
      build_named_shape(draft);
    problem.skips_void = share < sparse_share && !problem.surface;
    if (problem.surface) share = solid_share(*problem.surface, problem.box);
    if (may_skip_void) check_limits(decider, problem.surface || problem.skips_void ? share : 1, draft);
  }
  if (!draft.are_valid({decider})) draft.invalid.insert("grid_cells");
  if (!draft.are_valid({source, "grid_cells"})) problem.shape = nullptr;
  return source;
}

}  // namespace

void build_specimen(Draft& draft) {
  auto& settings = draft.settings;
  auto& box = settings.problem.box;
  if (is_wire(draft)) size_wire(draft);
  std::copy_n(draft.values().numbers("grid_size").begin(), 3, box.size.begin());
  const auto area = end_area(draft, settings.point ? "geometry" : build_grid_and_shape(draft));
  if (!settings.specimen.length) settings.specimen.length = box.size[0];
  if (!settings.specimen.area) settings.specimen.area = area > 0.0 ? area : box.size[1] * box.size[2];
}

}  // namespace smaphase
