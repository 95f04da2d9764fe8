#pragma once

#include <memory>
#include <span>
#include <vector>

#include "smaphase/material/law.hpp"

namespace smaphase {

/// The load on a material point at one time: σ = stress + stiffness (strain − ε), as in a compliant test
/// frame. Zero stiffness means stress control.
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
  std::vector<double> mean;             ///< the time average since the previous point
  std::vector<double> martensite = {};  ///< its volume fraction, at the point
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

/// The Jacobian of a point's equations, with all unknowns but φ eliminated: slope() is the Schur complement.
class PointJacobian {
 public:
  /// Returns the residual.
  PointState set(const PointLaw& law, const PointStep& step, const PointState& state);
  /// Makes the first equation φ = base.
  PointState set_with_phi_held(const PointLaw& law, const PointStep& step, const PointState& state);

  /// The derivative of φ's residual by φ: with the other unknowns fixed, and with them eliminated.
  double direct_slope() const { return direct_slope_; }
  double slope() const { return columns_[0][0]; }

  /// Forward elimination. The first entry becomes φ's residual once the other equations hold.
  PointState reduced(PointState residual) const;
  /// Back substitution: the change of all unknowns for a given change of φ.
  PointState change(const PointState& reduced_residual, double phi_change) const;
  PointState correction(const PointState& residual) const {
    const PointState left = reduced(residual);
    return change(left, -left[0] / slope());
  }

 private:
  void eliminate(int size);

  PointLaw::Columns columns_{};
  int size_ = 0;
  double direct_slope_ = 0;
};

LoadPoint between(const LoadPoint& a, const LoadPoint& b, double share);

/// The states of the samples as they are driven along a load, and the response recorded so far.
class Track {
 public:
  Track(std::span<const PointSample> samples, const LoadPoint& start);

  std::size_t size() const { return samples_.size(); }
  const PointLaw& law(std::size_t sample = 0) const { return *samples_[sample].law; }
  PointLoad felt(const LoadPoint& load, std::size_t sample = 0) const;
  /// The largest change of an unknown other than φ, relative to its size.
  double size_beside_phi(const PointState& change, const PointState& at) const;

  /// Call after each step, which covered `share` of the interval between two load points.
  void measure(const LoadPoint& load, double share);
  /// Call at each load point, to append the readings to the response.
  void record();
  UniaxialResponse finish() && { return std::move(response_); }

  PointState state;                 ///< of the first sample
  std::vector<PointState> offsets;  ///< of each sample's state from that

 private:
  std::span<const PointSample> samples_;
  std::vector<PointReading> readings_;
  std::vector<double> means_;
  UniaxialResponse response_;
};

[[noreturn]] void give_up_at(const LoadPoint& load);

// The time integrators, for laws with wells and with an obstacle. Each runs through all load points.
void step_between_wells(Track& track, std::span<const LoadPoint> load, double tolerance);
void step_between_obstacles(Track& track, std::span<const LoadPoint> load, double tolerance);

}  // namespace smaphase
