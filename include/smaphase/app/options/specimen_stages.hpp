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

/// The dimension that -grid_layers, -grid_cells or -grid_dimension gives.
std::optional<int> stated_dimension(const Draft& draft);
/// The stated one; or else 3 if the conditions of a part, a shape or a wire need that; or else `usual`.
int dimension_of(const Draft& draft, int usual);
/// See Settings::is_grid_open.
bool leaves_grid_open(const Draft& draft);
/// Once the grid is laid: checks -grid_dimension and -grid_rtol against it, and decides -grid_extrude.
void settle_dimension(Draft& draft, bool is_flat);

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
/// With the surface of a `part`, the spacing has a default.
std::string lay_grid(Draft& draft, int dimension, const Surface* part);

/// About which share of the box's cells a surface leaves solid.
double solid_share(const Surface& surface, const Box& box);
/// Collective. Refuses a grid too large for PETSc's indices or the memory; `stored_share` of it is stored.
void check_limits(const std::string& option, double stored_share, Draft& draft);

}  // namespace smaphase
