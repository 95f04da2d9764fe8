#pragma once

#include <array>

#include "smaphase/material/constants.hpp"

namespace smaphase {

inline constexpr int most_point_unknowns = 6;

/// φ, the internal tensor, and a law's own local fields, in uniaxial stress; or the residuals of their
/// equations. A tensor is the one number m of m diag(2, −1, −1)/3. Entries past the law's are 0.
struct PointState : std::array<double, most_point_unknowns> {
  double phi() const { return front(); }

  friend PointState operator+(PointState a, const PointState& b) {
    for (int i = 0; i < most_point_unknowns; ++i) a[i] += b[i];
    return a;
  }
  friend PointState operator*(double factor, PointState a) {
    for (double& entry : a) entry *= factor;
    return a;
  }
  friend PointState operator-(const PointState& a, const PointState& b) { return a + -1.0 * b; }
};

/// σ = stress + stiffness (strain − ε), at a given temperature.
struct PointLoad {
  double stress = 0;
  double theta = 0;
  double strain = 0;
  double stiffness = 0;
  double theta_reference = 0;  ///< where thermal strain vanishes
};

/// The equations of one implicit step, in which the rate is (state − base)/span.
struct PointStep {
  PointLoad load;
  PointState base{};
  double span = 1;
  double trial_time = 0;  ///< see CellKernels::respond()
  double force = 0;       ///< added to φ's drive and taken out of its residual, to shift friction's kink
};

struct PointReading {
  double strain = 0;
  double stress = 0;
  double martensite = 0;  ///< its volume fraction
};

/// A law at one point in uniaxial stress, on plain numbers, for the many short runs of a fit.
class PointLaw {
 public:
  using Columns = std::array<PointState, most_point_unknowns>;

  virtual ~PointLaw() = default;
  virtual const MaterialConstants& constants() const = 0;
  virtual bool has_obstacle() const = 0;
  virtual int size() const = 0;
  /// A typical size of each unknown.
  virtual const PointState& scales() const = 0;
  virtual PointState at_rest(double theta) const = 0;
  virtual PointReading read(const PointLoad& load, const PointState& state) const = 0;
  virtual PointState residual(const PointStep& step, const PointState& state) const = 0;
  /// The same, with its derivative by each unknown.
  virtual PointState linearise(const PointStep& step, const PointState& state, Columns& columns) const = 0;
};

}  // namespace smaphase
