#pragma once

#include <string>
#include <vector>

#include "smaphase/discretization/detail/field_table.hpp"

namespace smaphase {

/// The order of the unknowns at a node, and the scales that make them and their equations of order one.
/// PETSc's vectors hold value / scale, with θ counted from the initial temperature. Planes hold SI.
struct Unknowns {
  explicit Unknowns(const Problem& problem);

  // The displacement comes first. Its rows hold the momentum balance, and the velocity's hold v = u̇.
  int velocity;  ///< equals `phi` without inertia
  int phi;
  int theta;
  int internal;
  int count;

  double strain_scale;
  double modulus_scale;
  std::vector<double> scales;
  std::vector<double> row_scales;  ///< multiply the SI residuals
  std::vector<std::string> names;

  detail::FieldTable table;  ///< what all this follows from
  int own;                   ///< the first of the law's own unknowns
  int potential;             ///< follows those; equals `count` without a circuit
};

}  // namespace smaphase
