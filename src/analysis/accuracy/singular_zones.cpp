#include "smaphase/analysis/accuracy/singular_zones.hpp"

#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

Sample sample_between(const Sample& one, const Sample& other, double share) {
  Sample sample{one.position + share * (other.position - one.position), one.tensors};
  for (std::size_t which = 0; which < sample.tensors.size(); ++which)
    for (int c = 0; c < 6; ++c)
      sample.tensors[which][c] = std::lerp(one.tensors[which][c], other.tensors[which][c], share);
  return sample;
}

bool zones_touch(const SingularSite& one, const SingularSite& other) {
  return std::min({one.distance_to(other.from), one.distance_to(other.to), other.distance_to(one.from),
                   other.distance_to(one.to)}) < one.radius + other.radius;
}

}  // namespace

SingularZones::SingularZones(const System& system)
    : lattice_(system.lattice()), sites_(singular_sites(system)) {
  const Box& box = lattice_.box();
  for (int number = 0; number < std::ssize(sites_); ++number) {
    const SingularSite& site = sites_[number];
    IndexBox cells = box.all_cells();
    for (int axis = 0; axis < box.dimension; ++axis) {
      cells.begin[axis] = box.cell_at(axis, std::min(site.from[axis], site.to[axis]) - site.radius);
      cells.end[axis] = box.cell_at(axis, std::max(site.from[axis], site.to[axis]) + site.radius) + 1;
    }
    // A cell's surface may lie in the next cell, if that counts as void.
    lattice_.for_each(cells.widened(1).intersection(lattice_.owned_cells()), [&](const Index& cell) {
      if (site.distance_to(box.cell_centre(cell)) < site.radius + 1.5 * length(box.widths(cell)))
        sites_near_[cell.place()].push_back(number);
    });
  }
}

bool SingularZones::holds(const std::vector<int>& sites, const Vector3& point, double share) const {
  return std::ranges::any_of(
      sites, [&](int site) { return sites_[site].distance_to(point) < share * sites_[site].radius; });
}

bool SingularZones::covers(const Index& cell, double share) const {
  const auto near = sites_near_.find(cell.place());
  return near != sites_near_.end() && holds(near->second, lattice_.box().cell_centre(cell), share);
}

const SingularSite* SingularZones::site_beside(const Vector3& point) const {
  const auto radii_to = [&](const SingularSite& site) { return site.distance_to(point) / site.radius; };
  const auto nearest = std::ranges::min_element(sites_, {}, radii_to);
  return nearest != sites_.end() && radii_to(*nearest) < 2.5 ? &*nearest : nullptr;
}

std::vector<Sample> SingularZones::outside(const Recovery& recovery, const Index& cell,
                                           const std::vector<Sample>& samples) const {
  const auto near = sites_near_.find(cell.place());
  if (near == sites_near_.end()) return samples;
  std::vector<Sample> kept;
  std::vector<Sample> within;
  for (const Sample& sample : samples)
    (holds(near->second, sample.position) ? within : kept).push_back(sample);
  if (samples.size() == 1)  // a cell inside the solid has only its centroid
    for (const Sample& sample : recovery.at_neighbours(cell))
      if (holds(near->second, sample.position)) within.push_back(sample);
  // The highest value beside a zone is mostly on its rim, which the samples would miss by up to a cell.
  for (std::size_t count = kept.size(), at = 0; at < count; ++at)
    for (const Sample& inner : within) {
      double share = 0;
      for (int halving = 1; halving < 12; ++halving) {
        const double further = share + std::ldexp(1, -halving);
        if (!holds(near->second, kept[at].position + further * (inner.position - kept[at].position)))
          share = further;
      }
      kept.push_back(sample_between(kept[at], inner, share));
    }
  return kept;
}

void SingularZones::raise(const Index& cell, const Vector3& position, double mises_stress,
                          double principal_strain) {
  const auto near = sites_near_.find(cell.place());
  if (near == sites_near_.end()) return;
  for (const int site : near->second) {
    if (!holds({site}, position)) continue;
    SingularPeak& peak = peaks_.try_emplace(site, SingularPeak{sites_[site]}).first->second;
    peak.principal_strain = std::max(peak.principal_strain, principal_strain);
    if (mises_stress <= peak.mises_stress) continue;
    peak.mises_stress = mises_stress;
    peak.position = sites_[site].nearest_to(position);
  }
}

std::vector<SingularPeak> SingularZones::take_peaks(double least_stress) {
  constexpr std::size_t most_listed = 20;
  std::vector<SingularPeak> all;
  for (const auto& [site, peak] : std::exchange(peaks_, {}))
    if (peak.mises_stress > least_stress) all.push_back(peak);
  all = petsc::gathered(lattice_.comm(), all);
  std::ranges::stable_sort(all, std::greater(), &SingularPeak::mises_stress);
  std::vector<SingularPeak> highest;
  for (auto peak = all.begin(); peak != all.end() && highest.size() < most_listed; ++peak)
    if (std::none_of(all.begin(), peak,
                     [&](const SingularPeak& higher) { return zones_touch(higher.site, peak->site); }))
      highest.push_back(*peak);
  return highest;
}

}  // namespace smaphase
