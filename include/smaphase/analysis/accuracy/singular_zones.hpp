#pragma once

#include "smaphase/analysis/accuracy/singular_sites.hpp"
#include "smaphase/discretization/measures/recovery.hpp"

namespace smaphase {

/// A peak that has no limit, with the values that this grid happens to give it.
struct SingularPeak {
  SingularSite site;
  Vector3 position{};
  double mises_stress = 0;
  double principal_strain = 0;
};

/// The zones around a run's singular sites, which its maxima leave out.
class SingularZones {
 public:
  /// Collective.
  explicit SingularZones(const System& system);

  bool exist() const { return !sites_.empty(); }
  /// Whether the centre of an owned cell is within that share of a zone's radius.
  bool covers(const Index& cell, double share = 1) const;
  /// The nearest site on or near whose rim a point lies, or null.
  const SingularSite* site_beside(const Vector3& point) const;
  /// Of an owned cell's samples: those outside the zones, and more on the rims towards those inside and
  /// towards the cell's neighbours.
  std::vector<Sample> outside(const Recovery& recovery, const Index& cell,
                              const std::vector<Sample>& samples) const;

  /// Raises the peaks of the zones that hold a sample to its values.
  void raise(const Index& cell, const Vector3& position, double mises_stress, double principal_strain);
  /// Collective. The highest of each group of zones that touch, if above `least_stress`, in falling order.
  std::vector<SingularPeak> take_peaks(double least_stress);

 private:
  bool holds(const std::vector<int>& sites, const Vector3& point, double share = 1) const;

  const Lattice& lattice_;
  std::vector<SingularSite> sites_;
  std::map<Index, std::vector<int>> sites_near_;  ///< by the place of an owned cell
  std::map<int, SingularPeak> peaks_;             ///< by site
};

}  // namespace smaphase
