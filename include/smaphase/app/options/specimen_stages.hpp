#pragma once

#include <array>
#include <memory>

#include "smaphase/app/options/draft.hpp"

// The stages of build_specimen().

namespace smaphase {

inline const std::array<std::string, 3> refine_options{"grid_refine_x", "grid_refine_y", "grid_refine_z"};

/// The first of them that is given; null if none is.
const std::string* first_refinement(const Draft& draft);
/// "N x N" or "N x N x N".
std::string counts_text(const Index& counts, int dimension);

struct FilePart {
  std::shared_ptr<const Surface> surface;
  bool is_drawing;
};

/// Collective. Reads -geometry_file and makes its bounds the box. Nothing after a fault.
std::optional<FilePart> read_geometry_file(Draft& draft);
/// Notes the part's extent and volume, and warns of an unlikely unit or of plane stress on a non-prism.
void describe_part(const FilePart& part, Draft& draft);

/// Sets -grid_spacing to 8 or 9 cells across the part's typical width, unless that makes too many.
double default_spacing(const Surface& part, Draft& draft);
/// Once the box has its even cells: sets -grid_refine_ options for the part's finer features.
void refine_by_default(const Surface& part, double spacing, Draft& draft);

/// Gives the box, whose size is known, its dimension, cells and lines. Returns the option that decided them.
/// `usual_dimension` holds unless the options say otherwise. With a `part`, the spacing has a default.
std::string lay_grid(Draft& draft, int usual_dimension, const Surface* part);

/// About which share of the box's cells a surface leaves solid.
double solid_share(const Surface& surface, const Box& box);
/// Collective. Refuses a grid too large for PETSc's indices or the memory; `stored_share` of it is stored.
void check_limits(const std::string& option, double stored_share, Draft& draft);

}  // namespace smaphase
