#include "smaphase/discretization/problem.hpp"

namespace smaphase {

Problem as_material_point(Problem problem) {
  problem.box.dimension = 2;
  problem.box.cells = {1, 1, 1};
  problem.shape = nullptr;
  problem.loading.grip = Grip::roller;
  for (int face = 0; face < 4; ++face) problem.thermal.faces[face] = {};
  return problem;
}

}  // namespace smaphase
