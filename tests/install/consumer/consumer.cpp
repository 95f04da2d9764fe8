// Asks the installed library for the stress in stretched austenite, and compares it with Hooke's law.
#include <array>
#include <cmath>
#include <cstdio>
#include <exception>

#include "smaphase/app/options/petsc_options.hpp"
#include "smaphase/app/options/settings.hpp"
#include "smaphase/material/law.hpp"
#include "smaphase/petsc/handle.hpp"

namespace {

bool obeys_hooke() {
  using namespace smaphase;
  const std::array arguments{"consumer", "-sma_lambda_a", "2e-11", "-sma_nu", "0.25"};
  const GivenOptions given = read_given_options(MPI_COMM_WORLD, arguments.size(), arguments.data());
  start_petsc(given);
  const Settings settings = resolve_settings(MPI_COMM_WORLD, given);

  CellKernels<2>::Input input{};
  input.state.strain[0] = constant<Pack>(1e-3);
  input.state.theta = constant<Pack>(323);
  CellKernels<2>::Response response{};
  settings.problem.law->kernels<2>().respond(input, response);

  const double stress = response.stress[0][pack_width - 1];
  std::printf("%g MPa in the last of %d lanes\n", stress / 1e6, pack_width);
  return std::abs(stress - 1e-3 / 2e-11 / (1 - 0.25 * 0.25)) < 1;
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  bool passed = false;
  try {
    passed = obeys_hooke();
    PetscFinalize();
  } catch (const std::exception& error) {
    std::puts(error.what());
  }
  MPI_Finalize();
  return passed ? 0 : 1;
}
