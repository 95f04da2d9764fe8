#pragma once

#include "smaphase/discretization/field.hpp"
#include "support/continuum.hpp"
#include "support/problems.hpp"

namespace smaphase::testing {

/// Smooth fields in mid-transformation, and the sources that make them solve the continuous equations with
/// every term on. The sources come from finite differences of the fields, and from no code of the library.
class ManufacturedSolution {
 public:
  static constexpr double duration = 0.1;

  struct Choice {
    std::string law;
    int dimension = 2;
    bool inertia = false;
    /// Uniform strain and cell fields, which any grid holds exactly, so that only time steps make errors.
    bool uniform = false;
    /// Logarithmic strain, and the grip turned far about a skew axis. Without inertia it goes on turning.
    bool finite = false;
  };

  explicit ManufacturedSolution(Choice choice);

  /// The problem on a box of 2n x n (x n) cells; it refers to this object. The program's law gets its
  /// `misstated` option 10 % too large, while the sources keep the true one.
  Problem problem(int n, const std::string& misstated = "") const;
  /// Overwrites fields with the exact values of their names.
  void fill(const Box& box, double time, Fields& fields) const;

 private:
  using Matrix3 = continuum::Matrix3;

  double wave(int number, const Vector3& x) const;
  double u(int axis, double t, const Vector3& x) const;
  double phi(double t, const Vector3& x) const;
  double theta(double t, const Vector3& x) const;
  Vector3 turn(double t) const;
  double whole_u(int axis, double t, const Vector3& x) const;
  Matrix3 gradient(double t, const Vector3& x) const;
  Matrix3 nominal_stress(double t, const Vector3& x) const;
  Matrix3 strain(double t, const Vector3& x) const;
  Matrix3 stress(double t, const Vector3& x) const;
  Matrix3 internal(double t, const Vector3& x) const;
  Matrix3 pattern(double t, const Vector3& x) const;
  double paper_compliance(double t, const Vector3& x) const;
  Matrix3 orientation(double t, const Vector3& x) const;

  Vector3 force(const Box& box, double t, const Vector3& x) const;
  Sources paper_sources(double t, const Vector3& x) const;
  Sources memory_sources(double t, const Vector3& x) const;
  template <class Function>
  double laplacian(const Function& f, const Vector3& x) const;
  std::array<double, 6> components(const Matrix3& tensor) const;

  Choice choice_;
  bool is_paper_;
};

}  // namespace smaphase::testing
