#pragma once

#include "smaphase/discretization/detail/recovery.hpp"

// The figures and fields that come from recovered stress and strain.
namespace smaphase::detail {

struct HotSpot {
  double value = 0;
  Vector3 position{};  ///< in the undeformed specimen
};

struct SurfacePeaks {
  HotSpot mises_stress;
  HotSpot principal_stress;  ///< of largest size, with its sign
  HotSpot principal_strain;  ///< the same
  Fields fields;
};

/// Collective.
SurfacePeaks surface_peaks(Recovery& recovery, const Field& stress, const Field& strain);

struct Fatigue {
  HotSpot amplitude;             ///< the largest size of a principal value of half the difference
  double mean_at_amplitude = 0;  ///< at that spot
  HotSpot mean;                  ///< the highest principal value of the mean
  std::vector<double> volumes;   ///< above each of the amplitudes asked for
  Fields fields;
};

/// Collective. From the strains at the two turning points of a cycle.
Fatigue fatigue_between(Recovery& recovery, const Field& first, const Field& second,
                        std::span<const double> amplitudes);

}  // namespace smaphase::detail
