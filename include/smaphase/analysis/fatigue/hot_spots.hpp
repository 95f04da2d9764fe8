#pragma once

#include "smaphase/analysis/accuracy/singular_zones.hpp"

// The figures and fields that come from recovered stress and strain. The figures leave out the singular
// zones, and the fields do not.

namespace smaphase {

struct HotSpot {
  double value = 0;
  Vector3 position{};  ///< in the undeformed specimen
};

struct SurfacePeaks {
  HotSpot mises_stress;
  HotSpot principal_stress;            ///< of largest size, with its sign
  HotSpot principal_strain;            ///< the highest
  HotSpot compressive_strain;          ///< the size of the lowest
  std::vector<SingularPeak> singular;  ///< those above half the real peak of the stress
  Fields fields;
};

/// Collective. For each cell, the strain at the point of its highest von Mises stress.
Field strain_at_highest_stress(Recovery& recovery, const CellTensors& stress, const CellTensors& strain);

/// Collective. Each field is from the time of its own peak. A recovered stress is scaled down to its cell's
/// `strength`, if that is not 0.
SurfacePeaks surface_peaks(Recovery& recovery, SingularZones& zones, const CellTensors& stress,
                           const Field& strength, const CellTensors& stretched,
                           const CellTensors& compressed);

/// Of the pair among a sample's strains that gives it the largest amplitude.
double amplitude_at(const Sample& sample, int dimension);
double mean_strain_at(const Sample& sample, int dimension);

struct Fatigue {
  HotSpot amplitude;             ///< the largest size of a principal value of half the difference
  double mean_at_amplitude = 0;  ///< at that spot
  std::array<int, 2> pair{};     ///< the places in the list of that spot's two fields
  HotSpot mean;                  ///< the highest principal value of the mean
  std::vector<double> volumes;   ///< above each of the amplitudes asked for
  Fields fields;
};

/// Collective. Each point takes the pair of `strains` that gives it the largest amplitude.
Fatigue fatigue_among(Recovery& recovery, const SingularZones& zones,
                      const std::vector<const CellTensors*>& strains, std::span<const double> amplitudes);

}  // namespace smaphase
