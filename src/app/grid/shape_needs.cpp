#include "smaphase/app/grid/shape_needs.hpp"

#include "smaphase/geometry/outline.hpp"

namespace smaphase {
namespace {

constexpr double first_across_wall = 3;
constexpr double least_across_wall = 2.4;
constexpr double cells_in_radius = 3.6;

}  // namespace

ShapeNeeds::ShapeNeeds(const Problem& open, int axes)
    : box_(open.box),
      axes_(axes),
      surface_(open.surface ? open.surface : std::make_shared<const Surface>(box_surface(box_.size))),
      width_(thin_width(*surface_, box_.dimension)),
      walls_(thin_walls(*surface_, length(box_.size))) {
  // Walls that taper to nothing would take any number of cells.
  constexpr double cheap_cells = 2e4;
  const double affordable = std::max(solid_cells(box_), cheap_cells);
  for (double thinnest = width_ / 256;
       thinnest < width_ && solid_cells(across_walls(first_across_wall)) > affordable; thinnest *= 4)
    for (FineFeature& wall : walls_) wall.size = std::max(wall.size, thinnest);
}

/// The whole box counts as a wall too.
Needs ShapeNeeds::across_walls(double cells) const {
  constexpr double longest_along_wall = 4;
  Needs needs = needs_of(walls_, box_, cells, longest_along_wall);
  for (int axis = 0; axis < 3; ++axis)
    needs[axis].push_back({0, box_.size[axis], box_.size[axis] / (cells + 1)});
  return needs;
}

Needs ShapeNeeds::first() const {
  constexpr double cheap_cells = 3000;
  const Needs plain = across_walls(first_across_wall);
  const Needs curved = plain + needs_of(concave_curves(*surface_, 2 * width_), box_, cells_in_radius, 1);
  return solid_cells(curved) < std::max(2 * solid_cells(plain), cheap_cells) ? curved : plain;
}

Needs ShapeNeeds::least() const {
  return across_walls(least_across_wall) + needs_of(stressed_, box_, cells_in_radius, 1);
}

bool ShapeNeeds::is_a_sheet() const {
  const double least = 2 * box_.size[2];
  return width_ >= least &&
         std::ranges::all_of(walls_, [&](const FineFeature& wall) { return wall.size >= least; }) &&
         concave_curves(*surface_, box_.size[2]).empty();
}

void ShapeNeeds::add_stressed(const std::vector<FineFeature>& features) {
  stressed_.insert(stressed_.end(), features.begin(), features.end());
}

}  // namespace smaphase
