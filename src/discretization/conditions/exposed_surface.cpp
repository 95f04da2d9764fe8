#include "smaphase/discretization/conditions/exposed_surface.hpp"

#include "smaphase/core/errors.hpp"

namespace smaphase {
namespace {

using Visit = std::function<void(const Exposure&)>;

/// The shape around this rank's cells, continued straight through the faces of the box.
class Surroundings {
 public:
  static constexpr int reach = 3;

  Surroundings(const Problem& problem, const IndexBox& cells)
      : box_(problem.box),
        block_(cells.widened(reach).intersection(box_.all_cells())),
        flags_(problem.shape ? problem.shape(block_) : std::vector<std::uint8_t>()) {}

  bool is_solid(Index cell) const {
    for (int axis = 0; axis < 3; ++axis) cell[axis] = std::clamp(cell[axis], 0, box_.cells[axis] - 1);
    return flags_.empty() || flags_[block_.offset(cell)] != 0;
  }

  /// A staircase has |n|₁ times the area of the smooth surface with the unit normal n. This undoes that for
  /// the face of `cell` on `side` (±1) of `axis`, taking n from the blurred shape.
  double true_area_share(const Index& cell, int axis, int side) const {
    constexpr double blur = 1.2;
    Vector3 normal{};
    IndexBox{cell, {cell[0] + 1, cell[1] + 1, cell[2] + 1}}.widened(reach).for_each([&](const Index& other) {
      Vector3 away{};
      for (int a = 0; a < 3; ++a) away[a] = other[a] - cell[a] - (a == axis ? 0.5 * side : 0);
      if (std::abs(away[axis]) > reach || (box_.dimension == 2 && away[2] != 0) || !is_solid(other)) return;
      const double weight =
          std::exp(-(away[0] * away[0] + away[1] * away[1] + away[2] * away[2]) / (2 * blur * blur));
      for (int a = 0; a < 3; ++a) normal[a] += weight * away[a] / box_.spacing(a);
    });
    const double staircase = std::abs(normal[0]) + std::abs(normal[1]) + std::abs(normal[2]);
    const bool has_direction = staircase * box_.spacing(axis) > 1e-6;
    return has_direction ? std::hypot(normal[0], normal[1], normal[2]) / staircase : 1;
  }

 private:
  Box box_;
  IndexBox block_;
  std::vector<std::uint8_t> flags_;
};

void visit_staircase(const Lattice& lattice, const Problem& problem, const Visit& visit) {
  const Box& box = problem.box;
  const Surroundings shape(problem, lattice.owned_cells());
  lattice.for_each(lattice.owned_cells(), [&](const Index& cell) {
    for (int face = 0; face < 6 && shape.is_solid(cell); ++face) {
      const int axis = face / 2;
      const int side = face % 2 * 2 - 1;
      const Index next = shifted(cell, axis, side);
      const bool is_cut = box.all_cells().contains(next);
      if (is_cut && shape.is_solid(next)) continue;
      const auto share_in = [&](const Region& region) {
        return CellFace::inside(region, box, cell, face, is_cut).share();
      };
      const auto true_area_share = [&] { return is_cut ? shape.true_area_share(cell, axis, side) : 1; };
      visit({cell, 1 / box.spacing(axis), box.spacing(axis) / 2, (1.0 * side) * unit_vector(axis),
             axis == box.region_dimension(), is_cut, std::ref(share_in), std::ref(true_area_share)});
    }
  });
}

void visit_true_surface(const Lattice& lattice, const Box& box, const Visit& visit) {
  const SolidCells& solid = *lattice.solid_cells();
  const double margin = surface_margin(box);
  for_each_piece(solid, lattice.owned_cells(), [&](const SurfacePiece& piece) {
    const double area = length(piece.polygon.area_vector());
    // No margin for a very thin piece: it could lie wholly within the margins of two adjoining regions.
    const double usable_margin = area > 100 * margin * std::ranges::max(box.widths(piece.cell)) ? margin : 0;
    const auto share_in = [&](const Region& region) {
      if (region.form == Region::Form::face) return piece.face == region.axis ? 1.0 : 0.0;
      double inside = 0;
      for_each_point_inside(region, box, usable_margin, piece,
                            [&](const Vector3& /*point*/, double part) { inside += part; });
      return inside / area;
    };
    const double depth = dot(piece.polygon.corners[0] - solid.centroid(piece.cell), piece.normal);
    visit({piece.cell, area / (box.volume_of(piece.cell) * solid.shape_of(piece.cell).volume),
           std::max(depth, 0.02 * std::ranges::min(box.widths(piece.cell))), piece.normal,
           is_broad(box, piece), piece.face < 0, std::ref(share_in), [] { return 1.0; }});
  });
}

Vector3 point_on(const Box& box, const Index& cell, int face, double first, double second) {
  Vector3 within{};
  within[face / 2] = face % 2;
  within[(face / 2 + 1) % 3] = first;
  within[(face / 2 + 2) % 3] = second;
  return triple([&](int axis) { return box.origin[axis] + (cell[axis] + within[axis]) * box.spacing(axis); });
}

/// The bounding box of a region. It is infinite along the axes that do not bound it.
Extent bounds_of(const Region& region, const Box& box) {
  using Form = Region::Form;
  Extent bounds{Extent().high, Extent().low};
  if (region.form == Form::face) {
    const int axis = region.axis / 2;
    bounds.low[axis] = bounds.high[axis] = box.origin[axis] + region.axis % 2 * box.size[axis];
    return bounds;
  }
  for (int axis = 0; axis < box.region_dimension() && region.form != Form::cut; ++axis) {
    if (region.form == Form::cylinder && axis == region.axis) continue;
    bounds.low[axis] = region.form == Form::box ? region.low[axis] : region.centre[axis] - region.radius;
    bounds.high[axis] = region.form == Form::box ? region.high[axis] : region.centre[axis] + region.radius;
  }
  return bounds;
}

Polygon clipped(const Extent& bounds, double margin, Polygon polygon) {
  for (int axis = 0; axis < 3 && polygon.count > 0; ++axis)
    if (std::isfinite(bounds.low[axis]))
      polygon =
          polygon.split(axis, bounds.low[axis] - margin).second.split(axis, bounds.high[axis] + margin).first;
  return polygon;
}

}  // namespace

void for_each_exposure(const Lattice& lattice, const Problem& problem, const Visit& visit) {
  if (lattice.owned_cells().size() == 0) return;
  problem.surface ? visit_true_surface(lattice, problem.box, visit)
                  : visit_staircase(lattice, problem, visit);
}

std::vector<double> shares_of(const std::vector<Condition>& conditions, const Exposure& exposure) {
  constexpr double sampling_error = 0.15;
  std::vector<double> shares;
  double left = 1;
  for (const auto& condition : conditions) {
    const bool applies = condition.kind.reaches_broad_faces() || !exposure.is_broad ||
                         condition.region.form == Region::Form::face;
    const double share = condition.region.form == Region::Form::cut ? (exposure.is_cut ? 1 : 0)
                         : applies                                  ? exposure.share_in(condition.region)
                                                                    : 0;
    for (std::size_t other = 0; other < shares.size() && !condition.option.empty(); ++other)
      if (share > left + sampling_error && shares[other] > 0 &&
          (condition.kind.is_electric() || !agree(conditions[other], condition)))
        throw InputError(conditions[other].option + " and " + condition.option +
                         ": two conditions on one unknown, as their regions share a part of the surface");
    left -= shares.emplace_back(std::min(share, left));
  }

  return shares;
}

bool contains(const Region& region, const Box& box, const Vector3& point, double margin) {
  const Extent bounds = bounds_of(region, box);
  double square = 0;
  for (int axis = 0; axis < 3; ++axis) {
    if (point[axis] < bounds.low[axis] - margin || point[axis] > bounds.high[axis] + margin) return false;
    if (std::isfinite(bounds.low[axis])) square += std::pow(point[axis] - region.centre[axis], 2);
  }
  return region.radius == 0 || std::sqrt(square) <= region.radius + margin;
}

IndexBox cells_near(const Region& region, const Box& box) {
  const Extent bounds = bounds_of(region, box);
  IndexBox cells = box.all_cells();
  for (int axis = 0; axis < box.dimension; ++axis) {
    if (std::isinf(bounds.low[axis])) continue;
    cells.begin[axis] = box.cell_at(axis, bounds.low[axis]);
    cells.end[axis] = box.cell_at(axis, bounds.high[axis]) + 1;
  }
  // A piece may bound the cell beside its own, and regions have a margin.
  return cells.widened(2);
}

double surface_margin(const Box& box) { return 2e-7 * (length(box.origin) + length(box.size)); }

CellFace CellFace::inside(const Region& region, const Box& box, const Index& cell, int face, bool is_cut) {
  constexpr int samples = 8;
  CellFace part{cell, face};
  const auto holds = [&](const Vector3& point, double margin) {
    return contains(region, box, point, margin);
  };
  // A cell is void if its centre is in a hole, so a shape as large as the hole takes all of its staircase.
  const bool is_whole = region.form == Region::Form::face
                            ? face == region.axis && !is_cut
                            : is_cut && region.form != Region::Form::box &&
                                  holds(box.cell_centre(shifted(cell, face / 2, face % 2 * 2 - 1)), 0);
  if (is_whole) part.shares.fill(0.25);
  if (is_whole || region.form == Region::Form::face) return part;
  const double reach = std::hypot(box.spacing(0), box.spacing(1), box.dimension == 3 ? box.spacing(2) : 0);
  if (!holds(box.cell_centre(cell), reach)) return part;
  const auto add = [&](double first, double second, double share) {
    for (int corner = 0; corner < 4; ++corner)
      part.shares[corner] +=
          (corner % 2 == 0 ? 1 - first : first) * (corner < 2 ? 1 - second : second) * share;
  };
  for (int row = 0; row < samples; ++row)
    for (int column = 0; column < samples; ++column) {
      const double first = (column + 0.5) / samples;
      const double second = (row + 0.5) / samples;
      if (holds(point_on(box, cell, face, first, second), rounding_margin(box)))
        add(first, second, 1.0 / (samples * samples));
    }
  const Polygon whole{{point_on(box, cell, face, 0, 0), point_on(box, cell, face, 1, 0),
                       point_on(box, cell, face, 1, 1), point_on(box, cell, face, 0, 1)},
                      4};
  if (part.share() > 0 ||
      std::any_of(whole.corners.begin(), whole.corners.begin() + 4,
                  [&](const Vector3& node) { return holds(node, 2 * rounding_margin(box)); }))
    return part;
  // A small region may lie between the nodes and the samples.
  for_each_point_inside(region, box, rounding_margin(box), {cell, whole, {}, -1},
                        [&](const Vector3& point, double area) {
                          const Vector3 within = natural_coordinates(box, cell, point);
                          add((1 + within[(face / 2 + 1) % 3]) / 2, (1 + within[(face / 2 + 2) % 3]) / 2,
                              area / length(whole.area_vector()));
                        });
  return part;
}

Index CellFace::node(int corner, int dimension) const {
  Index index = shifted(shifted(shifted(cell, face / 2, face % 2), (face / 2 + 1) % 3, corner % 2),
                        (face / 2 + 2) % 3, corner / 2);
  if (dimension == 2) index[2] = 0;
  return index;
}

void for_each_point_inside(const Region& region, const Box& box, double margin, const SurfacePiece& piece,
                           const std::function<void(const Vector3&, double)>& visit) {
  if (region.form == Region::Form::face) {
    if (piece.face == region.axis) piece.polygon.for_each_gauss_point(visit);
    return;
  }
  const Polygon near = clipped(bounds_of(region, box), margin, piece.polygon);
  const auto holds = [&](const Vector3& point) { return contains(region, box, point, margin); };
  // Regions are convex, so a polygon is inside if all its corners are.
  if (region.form == Region::Form::box ||
      std::all_of(near.corners.begin(), near.corners.begin() + near.count, holds))
    return near.for_each_gauss_point(visit);
  near.for_each_sample([&](const Vector3& point, double area) {
    if (holds(point)) visit(point, area);
  });
}

}  // namespace smaphase
