#include "smaphase/solver/cell_preconditioner.hpp"

#include "smaphase/discretization/cell_reader.hpp"
#include "smaphase/petsc/array_view.hpp"

namespace smaphase {
namespace {

constexpr int phi = 0;
constexpr int theta = 1;
constexpr int first_internal = 2;

template <int Size>
using Block = std::array<std::array<Pack, Size>, Size>;

/// Gauss-Jordan steps that exchange the internal unknowns with their residuals. Afterwards the internal
/// rows give those unknowns from (φ, θ, internal residuals), and the φ and θ rows hold the Schur complement.
template <int Size>
SMAPHASE_INLINE void sweep_out_internal(Block<Size>& block) {
  for (int pivot = first_internal; pivot < Size; ++pivot) {
    const Pack inverse = 1.0 / block[pivot][pivot];
    std::array<Pack, Size> solved;
    for (int column = 0; column < Size; ++column) solved[column] = -inverse * block[pivot][column];
    solved[pivot] = inverse;
    for (auto& row : block) {
      const Pack factor = std::exchange(row[pivot], Pack{});
      for (int column = 0; column < Size; ++column) row[column] += factor * solved[column];
    }
    block[pivot] = solved;
  }
}

}  // namespace

CellPreconditioner::CellPreconditioner(const Equations& equations)
    : equations_(equations),
      hierarchy_(cell_hierarchy(equations.system().geometry())),
      phase_(hierarchy_, equations.system().material().kappa),
      heat_(hierarchy_,
            equations.system().problem().thermal.isothermal ? 0 : equations.system().material().k) {
  const System& system = equations.system();
  const Unknowns& unknowns = system.unknowns();
  const std::ptrdiff_t size = unknowns.count - unknowns.phi;
  blocks_.resize((system.lattice().sweep_end() / pack_width + 1) * size * size);
  values_ = Planes(system.lattice(), unknowns.count - unknowns.velocity);
  for (int field = unknowns.velocity; field < unknowns.count; ++field)
    inverse_row_scales_.push_back(1 / unknowns.row_scales[field]);
}

template <int Dim>
[[gnu::flatten]] void CellPreconditioner::factorise() {
  using Inputs = LocalInputs<Dim>;
  constexpr int size = Inputs::cell_unknowns;
  const System& system = equations_.system();
  const MaterialConstants& material = system.material();
  const Equations::Point& point = equations_.point();
  const CellReader<Dim> reader(system);
  const bool isothermal = system.problem().thermal.isothermal;
  const auto directions = Inputs::directions();
  const double viscous = material.gamma * point.shift;
  const double capacity = material.c * point.shift;

  for_each_pack(system.lattice(), [&](std::ptrdiff_t at) {
    const Pack solid = load(reader.weight + at);
    if (!any_of(solid > 0.0)) return;
    std::array<CellResponse<Pack, Dim>, size + 1> derivatives;
    reader.law.differentiate_in_step(
        reader.input(point.state, reader.modes(point.state, at), &point.rate, at), point.hold, point.shift,
        std::span(directions).first(size + 1), derivatives);
    Block<size> block;
    for (int column = 0; column < size; ++column) {
      if (isothermal) derivatives[column].heat = constant<Pack>(column == theta ? 1 : 0);
      unrolled<size>([&](int row) { block[row][column] = Inputs::equation(derivatives[column], row); });
    }
    sweep_out_internal<size>(block);

    // A cell that friction holds still ignores its neighbours. Weighting its row up keeps φ's problem
    // symmetric.
    const Pack weighting = where(derivatives[Inputs::gradient_force].phase < 0.0, solid, 1e3 * solid);
    // Past the spinodal the reaction can be negative, which multigrid cannot take; GMRES mends the
    // difference.
    const Pack reaction = magnitude(block[phi][phi]);
    store(phase_.reaction() + at, weighting * (0.25 * viscous + positive_part(reaction - 0.25 * viscous)));
    store(heat_.reaction() + at, solid * (magnitude(block[theta][theta]) +
                                          (isothermal ? Pack{} : load(system.walls().conductance() + at))));
    block[phi][phi] = weighting;
    std::memcpy(&blocks_[at / pack_width * size * size], &block, sizeof(block));
  });
  phase_.prepare(viscous + 0.1 * material.ell * material.theta_0);
  heat_.prepare(capacity);
}

template <int Dim>
[[gnu::flatten]] void CellPreconditioner::substitute() {
  constexpr int size = LocalInputs<Dim>::cell_unknowns;
  const System& system = equations_.system();
  const Unknowns& unknowns = system.unknowns();
  const double* weight = system.geometry().weight[0];
  std::array<double*, size> values{};
  std::array<double, size> inverse_scales{};
  for (int unknown = 0; unknown < size; ++unknown) {
    values[unknown] = values_[unknowns.phi - unknowns.velocity + unknown];
    inverse_scales[unknown] = 1 / unknowns.scales[unknowns.phi + unknown];
  }
  const auto entry = [&](std::ptrdiff_t at, int row, int column) {
    return blocks_[(at / pack_width * size + row) * size + column];
  };
  const auto internal_part = [&](std::ptrdiff_t at, int row) {
    Pack sum{};
    unrolled<size - first_internal>(
        [&](int c) { sum += entry(at, row, first_internal + c) * load(values[first_internal + c] + at); });
    return sum;
  };

  for_each_pack(system.lattice(), [&](std::ptrdiff_t at) {
    store(phase_.source() + at, entry(at, phi, phi) * (load(values[phi] + at) - internal_part(at, phi)));
  });
  const double* phase = phase_.solve();
  for_each_pack(system.lattice(), [&](std::ptrdiff_t at) {
    store(heat_.source() + at, load(weight + at) * (load(values[theta] + at) - internal_part(at, theta) -
                                                    entry(at, theta, phi) * load(phase + at)));
  });
  const double* heat = heat_.solve();

  for_each_pack(system.lattice(), [&](std::ptrdiff_t at) {
    std::array<Pack, size> solution{load(phase + at), load(heat + at)};
    unrolled<size - first_internal>([&](int c) {
      const int row = first_internal + c;
      solution[row] = internal_part(at, row) + entry(at, row, phi) * solution[phi] +
                      entry(at, row, theta) * solution[theta];
    });
    unrolled<size>([&](int unknown) {
      store(values[unknown] + at,
            where(load(weight + at) > 0.0, inverse_scales[unknown] * solution[unknown],
                  unknowns.row_scales[unknowns.phi + unknown] * load(values[unknown] + at)));
    });
    for (int axis = 0; axis < unknowns.phi - unknowns.velocity; ++axis)
      store(values_[axis] + at, unknowns.row_scales[unknowns.velocity] * load(values_[axis] + at));
  });
}

void CellPreconditioner::solve(Vec residual, Vec correction) {
  const Lattice& lattice = equations_.system().lattice();
  split_into_planes(lattice, petsc::ReadView(residual).data(), inverse_row_scales_, values_);
  with_dimension(lattice.dimension(), [&]<int Dim>() {
    if (!std::exchange(is_current_, true)) factorise<Dim>();
    substitute<Dim>();
  });
  interlace(lattice, values_, 0, values_.count(), petsc::WriteView(correction).data());
}

}  // namespace smaphase
