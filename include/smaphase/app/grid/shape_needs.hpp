#pragma once

#include "smaphase/app/grid/grid_plan.hpp"
#include "smaphase/app/options/specimen_stages.hpp"

namespace smaphase {

/// The cells that a part needs for its shape, whatever the roughness of its strain.
class ShapeNeeds {
 public:
  /// `open` has the grid that suits the shape alone. It must outlive this.
  ShapeNeeds(const Problem& open, int axes);

  /// For the first pilot. Curves are resolved at once if that is cheap, and otherwise when found stressed.
  Needs first() const;
  /// For the later grids.
  Needs least() const;
  void add_stressed(const std::vector<FineFeature>& features);

  /// Whether the box is thin beside the part's walls and curves, so that its stress is plane.
  bool is_a_sheet() const;
  /// About how many cells of a box are solid.
  double solid_cells(const Box& box) const {
    return solid_share(*surface_, box) * static_cast<double>(box.all_cells().size());
  }

 private:
  Needs across_walls(double cells) const;
  double solid_cells(const Needs& needs) const { return solid_cells(GridPlan(box_, axes_, needs).box()); }

  const Box& box_;
  int axes_;
  std::shared_ptr<const Surface> surface_;
  double width_;  ///< the typical one
  std::vector<FineFeature> walls_;
  std::vector<FineFeature> stressed_;
};

}  // namespace smaphase
