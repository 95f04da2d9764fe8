#pragma once

#include <memory>
#include <span>
#include <vector>

#include "smaphase/material/law.hpp"

namespace smaphase {

/// What acts on a material point at one time: σ = stress + stiffness (strain − ε), as in a test frame that
/// gives. Without stiffness that is stress control.
struct LoadPoint {
  double time = 0;
  double stress = 0;
  double theta = 0;
  double strain = 0;
  double stiffness = 0;
};

/// A material, and the reading of its strain gauge when it is unstrained.
struct PointSample {
  std::shared_ptr<const PointLaw> law;
  double strain_zero = 0;
  double theta_reference = 0;  ///< where thermal strain vanishes
};

/// One entry for each load point.
struct StrainHistory {
  std::vector<double> at_point;
  std::vector<double> mean;             ///< in time, since the point before
  std::vector<double> martensite = {};  ///< its share, at the point
};

struct UniaxialResponse {
  std::vector<StrainHistory> strains;  ///< of each sample
  std::vector<double> stress;          ///< of the first sample
  std::vector<double> phi;
};

/// Drives samples from their state at rest along a load that is linear between its points, in uniaxial
/// stress. Those after the first must differ from it only slightly: they follow its steps, linearised about
/// its states, so that differences give derivatives free of the noise of step control. `tolerance` is the
/// relative error allowed in a step. Throws SolverError if the steps get nowhere.
UniaxialResponse drive(std::span<const PointSample> samples, std::span<const LoadPoint> load,
                       double tolerance);

/// The law that the word sma_law of a material names.
const LawEntry& law_of(const OptionValues& material);
std::shared_ptr<const PointLaw> point_law(const OptionValues& material);

}  // namespace smaphase
