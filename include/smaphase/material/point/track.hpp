#pragma once

#include "smaphase/material/point/drive.hpp"

namespace smaphase {

/// The Jacobian of a point's equations, with every other unknown eliminated in favour of φ: slope() is the
/// Schur complement.
class PointJacobian {
 public:
  /// Returns the residual.
  PointState set(const PointLaw& law, const PointStep& step, const PointState& state);
  /// Makes the first equation φ = base.
  PointState set_with_phi_held(const PointLaw& law, const PointStep& step, const PointState& state);

  /// The slope of φ's residual with the other unknowns held, and with their equations kept.
  double direct_slope() const { return direct_slope_; }
  double slope() const { return columns_[0][0]; }

  /// Its first entry is φ's residual once the other equations hold.
  PointState reduced(PointState residual) const;
  /// The change of the others that goes with a change of φ.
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

/// Samples on their way along a load, and what has been read from them.
class Track {
 public:
  Track(std::span<const PointSample> samples, const LoadPoint& start);

  std::size_t size() const { return samples_.size(); }
  const PointLaw& law(std::size_t sample = 0) const { return *samples_[sample].law; }
  PointLoad felt(const LoadPoint& load, std::size_t sample = 0) const;
  /// The largest change of an unknown other than φ, relative to its size.
  double size_beside_phi(const PointState& change, const PointState& at) const;

  /// After each step, which took this share of the way between two load points.
  void measure(const LoadPoint& load, double share);
  /// At each load point.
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

// Each takes the track from the first load point through the others.
void step_between_wells(Track& track, std::span<const LoadPoint> load, double tolerance);
void step_between_obstacles(Track& track, std::span<const LoadPoint> load, double tolerance);

}  // namespace smaphase
