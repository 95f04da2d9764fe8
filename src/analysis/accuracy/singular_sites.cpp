// Finds singular sites from the geometry alone, by Williams' analysis of an elastic wedge.

#include "smaphase/analysis/accuracy/singular_sites.hpp"

#include <numbers>

#include "smaphase/discretization/conditions/exposed_surface.hpp"
#include "smaphase/geometry/fine_features.hpp"
#include "smaphase/geometry/outline.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

using Kind = SingularSite::Kind;

/// Of the wall's thickness. The hot-spot method for welds reads its stress about as far from the notch.
constexpr double zone_share = 0.3;

/// A site with the two sides of the surface that meet there.
struct Wedge {
  SingularSite site;
  std::array<Vector3, 2> normals;
  std::array<Vector3, 2> points;  ///< one on each side, from which its wall is measured
};

/// Measures the solid behind the surface.
class WallGauge {
 public:
  WallGauge(const Surface& surface, const Box& box)
      : surface_(surface),
        tree_(surface),
        reach_(length(box.size)),
        usual_(thin_width(surface, box.dimension)) {}

  /// The part's typical width, unless the two sides of the wall are roughly parallel.
  double behind(const Vector3& point, const Vector3& normal) const {
    constexpr double opposed = -0.5;
    const auto hits = tree_.hits(point, -reach_ * normal, 1e-6, 1);
    const auto hit = std::ranges::min_element(hits, {}, &RayHit::along);
    const bool is_wall =
        hit != hits.end() && dot(normal, normalised(area_vector(surface_[hit->triangle]))) < opposed;
    return is_wall ? hit->along * reach_ : usual_;
  }

  double usual() const { return usual_; }

 private:
  const Surface& surface_;
  RayTree tree_;
  double reach_;
  double usual_;
};

Vector3 middle_of(const SingularSite& site) { return 0.5 * (site.from + site.to); }

/// A point just off a site, towards another point.
Vector3 beside(const SingularSite& site, const Vector3& towards) {
  return middle_of(site) + 0.01 * (towards - middle_of(site));
}

std::vector<Wedge> corner_wedges(const Surface& surface) {
  std::vector<Wedge> wedges;
  for (const auto& [from, to, triangles] : inner_corners(surface)) {
    Wedge& wedge = wedges.emplace_back(Wedge{{.kind = Kind::inner_corner, .from = from, .to = to}});
    for (const int side : {0, 1}) {
      wedge.normals[side] = normalised(area_vector(surface[triangles[side]]));
      wedge.points[side] = beside(wedge.site, centroid_of(surface[triangles[side]]));
    }
  }
  return wedges;
}

/// The point between the two at which `is_inside` changes.
template <class Test>
Vector3 crossing_between(Vector3 one, Vector3 other, const Test& is_inside) {
  const bool starts_inside = is_inside(one);
  for (int halving = 0; halving < 30; ++halving) {
    const Vector3 middle = 0.5 * (one + other);
    (is_inside(middle) == starts_inside ? one : other) = middle;
  }
  return one;
}

/// Collective. The edges of a region, with the surface beyond them as their first side.
std::vector<Wedge> region_edges(const Lattice& lattice, const Surface& surface, const Region& region) {
  const Box& box = lattice.box();
  const double margin = surface_margin(box);
  const auto is_inside = [&](const Vector3& point) { return contains(region, box, point, margin); };
  std::vector<Wedge> edges;
  const auto add = [&](const Vector3& from, const Vector3& to, const Vector3& normal, const Vector3& beyond) {
    if (length(to - from) < 10 * margin) return;  // a polygon that only touches the region
    const SingularSite site{.from = from, .to = to};
    edges.push_back({site, {normal, normal}, {beside(site, beyond), beside(site, beyond)}});
  };
  const auto visit = [&](const Index& cell, const Polygon& polygon, std::size_t triangle) {
    const Vector3 normal = normalised(area_vector(surface[triangle]));
    if (length(polygon.area_vector()) < margin * margin ||
        is_broad(box, {cell, polygon, normal, face_of(box, polygon)}))
      return;
    std::vector<Vector3> crossings;
    for (int corner = 0; corner < polygon.count; ++corner) {
      const Vector3& one = polygon.corners[corner];
      const Vector3& other = polygon.corners[(corner + 1) % polygon.count];
      if (is_inside(one) != is_inside(other)) crossings.push_back(crossing_between(one, other, is_inside));
      // The region of an extrusion ends where its outline meets the top and the bottom.
      for (const int face : {4, 5})
        if (box.is_extruded && is_inside(one) && is_inside(other) &&
            contains(Region::face(face), box, 0.5 * (one + other), margin))
          add(one, other, (face == 4 ? -1.0 : 1.0) * unit_vector(2), one - length(other - one) * normal);
    }
    if (crossings.size() >= 2) add(crossings[0], crossings[1], normal, polygon.middle());
  };
  const IndexBox cells = lattice.owned_cells().intersection(cells_near(region, box));
  if (cells.size() > 0) clip_to_cells(surface, box, cells, visit);
  return petsc::gathered(lattice.comm(), edges);
}

/// Collective. A site in each facet or at each node, for a region too narrow to show its edges.
std::vector<Wedge> region_points(const Lattice& lattice, const Patch& patch) {
  const Box& box = lattice.box();
  std::vector<Wedge> points;
  const auto add = [&](const Vector3& point, const Vector3& normal) {
    points.push_back({{.from = point, .to = point}, {normal, normal}, {point, point}});
  };
  for (const Facet& facet : patch.facets) {
    Vector3 moment{};
    Vector3 outward{};
    for (int corner = 0; corner < 1 << box.dimension; ++corner) {
      moment = moment + facet.corners[corner].area * box.node_position(corner_of(facet.cell, corner));
      outward = outward + facet.corners[corner].outward;
    }
    const double area = sum_over<8>([&](int corner) { return facet.corners[corner].area; });
    if (length(outward) > 0 && lattice.owned().contains(facet.cell))
      add((1 / area) * moment, normalised(outward));
  }
  if (patch.area == 0)
    for (const auto& node : patch.nodes) {
      const Vector3 position = box.node_position(node.index);
      add(position, normalised(position - box.centre()));
    }
  return petsc::gathered(lattice.comm(), points);
}

/// Collective. The normal of a region that is flat.
std::optional<Vector3> normal_if_flat(const Lattice& lattice, const Patch& patch) {
  Vector3 outward{};
  for (const Facet& facet : patch.facets)
    for (const Facet::Corner& corner : facet.corners)
      if (lattice.owned().contains(facet.cell)) outward = outward + corner.outward;
  petsc::reduce(lattice.comm(), outward);
  return length(outward) > 0.8 * patch.area ? std::optional(normalised(outward)) : std::nullopt;
}

/// The widest angle of solid between a flat support and a free surface that has no singularity. A support
/// that holds only along or only across its normal is a plane of symmetry or of antisymmetry.
double widest_regular_wedge(const System& system, int patch, const Vector3& normal) {
  const Supports& supports = system.supports();
  double held_share = 0;  // of the normal
  int held_count = 0;
  for (int axis = 0; axis < system.lattice().dimension(); ++axis) {
    if (!supports.holds(patch, axis)) continue;
    held_share += normal[axis] * normal[axis];
    ++held_count;
  }
  const bool is_mirror =
      supports.plate_on(patch) == nullptr && (held_share < 0.01 || (held_share > 0.99 && held_count == 1));
  // Both allow for the facets of a curve that meets the support squarely.
  return is_mirror ? std::numbers::pi / 2 + 0.4
                   : std::asin(1 / std::sqrt(1 + std::max(system.material().nu, 0.0))) + 0.1;
}

/// Collective. The singular edges of a support, or the edges of a load that may be narrow enough to be one.
std::vector<Wedge> patch_wedges(const System& system, const Surface& surface, int number) {
  const Supports& supports = system.supports();
  const Patch& patch = supports.patches()[number];
  bool is_loaded = false;
  bool is_held = supports.plate_on(number) != nullptr;
  for (const Condition& condition : supports.conditions()) {
    if (condition.region.name != patch.region.name) continue;
    is_held |= condition.kind.is_motion();
    is_loaded |= std::ranges::any_of(condition.history.values(), [](double value) { return value != 0; });
  }
  if (!is_held && (!is_loaded || patch.region.form == Region::Form::face)) return {};
  const auto normal = normal_if_flat(system.lattice(), patch);
  // A curved plate keeps its steps in the maxima, since a real peak may lie on it.
  const bool is_stepped =
      normal && supports.plate_on(number) != nullptr && !patch.is_on_planes(system.lattice());
  auto wedges = is_stepped ? region_points(system.lattice(), patch)
                           : region_edges(system.lattice(), surface, patch.region);
  // A region without edges is tiny, or else closed, like a whole bore.
  if (wedges.empty() && (normal || patch.area == 0)) wedges = region_points(system.lattice(), patch);
  for (Wedge& wedge : wedges) {
    wedge.site.kind = is_stepped ? Kind::stepped_plate : is_held ? Kind::support_edge : Kind::point_load;
    wedge.site.patch = number;
  }
  if (!is_held || !normal || is_stepped) return wedges;
  const double widest = widest_regular_wedge(system, number, *normal);
  std::erase_if(wedges,
                [&](const Wedge& wedge) { return -dot(wedge.normals[0], *normal) >= std::cos(widest); });
  for (Wedge& wedge : wedges) {
    wedge.points[1] = wedge.points[0] - 100 * surface_margin(system.problem().box) * wedge.normals[0];
    wedge.normals[1] = *normal;
  }
  return wedges;
}

/// Takes out the loads that are spread more widely than their zones would be.
void drop_wide_loads(const System& system, std::vector<SingularSite>& sites) {
  std::map<int, double> perimeters;
  for (const SingularSite& site : sites) perimeters[site.patch] += length(site.to - site.from);
  std::erase_if(sites, [&](const SingularSite& site) {
    return site.kind == Kind::point_load && perimeters[site.patch] > 0 &&
           2 * system.supports().patches()[site.patch].area > site.radius * perimeters[site.patch];
  });
}

/// Shrinks the zones so that none hides the real peak of a hole or a fillet.
void keep_clear_of_curves(const Surface& surface, std::vector<SingularSite>& sites) {
  constexpr double share_of_radius = 0.25;
  auto curves =
      concave_curves(surface, std::ranges::max(sites, {}, &SingularSite::radius).radius / share_of_radius);
  const auto x_of = [](const FineFeature& curve) { return curve.position[0]; };
  std::ranges::sort(curves, {}, x_of);
  for (SingularSite& site : sites) {
    const auto [low, high] = std::minmax(site.from[0], site.to[0]);
    for (auto curve = std::ranges::lower_bound(curves, low - 2 * site.radius, {}, x_of);
         curve != curves.end() && x_of(*curve) < high + 2 * site.radius; ++curve) {
      const Vector3 nearest = site.nearest_to(curve->position);
      const Vector3 away = triple([&](int axis) {
        return nearest[axis] - std::clamp(nearest[axis], curve->extent.low[axis], curve->extent.high[axis]);
      });
      site.radius = std::min(site.radius, share_of_radius * curve->size + length(away) / 2);
    }
  }
}

}  // namespace

Vector3 SingularSite::nearest_to(const Vector3& point) const {
  const Vector3 along = to - from;
  if (along == Vector3{}) return from;
  return from + std::clamp(dot(point - from, along) / dot(along, along), 0.0, 1.0) * along;
}

std::vector<SingularSite> singular_sites(const System& system) {
  const Problem& problem = system.problem();
  const Box& box = problem.box;
  if (problem.shape || box.all_cells().size() == 1) return {};
  const auto surface =
      problem.surface ? problem.surface : std::make_shared<const Surface>(box_surface(box.size));
  std::vector<Wedge> wedges = corner_wedges(*surface);
  for (int patch = 0; patch < std::ssize(system.supports().patches()); ++patch)
    std::ranges::copy(patch_wedges(system, *surface, patch), std::back_inserter(wedges));
  if (wedges.empty()) return {};

  const WallGauge gauge(*surface, box);
  std::vector<SingularSite> sites;
  for (auto& [site, normals, points] : wedges) {
    site.radius =
        zone_share * std::min(gauge.behind(points[0], normals[0]), gauge.behind(points[1], normals[1]));
    if (site.kind == Kind::stepped_plate) site.radius = std::min(site.radius, zone_share * gauge.usual());
    sites.push_back(site);
  }
  drop_wide_loads(system, sites);
  if (!sites.empty()) keep_clear_of_curves(*surface, sites);
  if (box.dimension == 2)
    for (SingularSite& site : sites) site.from[2] = site.to[2] = box.centre()[2];
  return sites;
}

}  // namespace smaphase
