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

using SinglePack [[gnu::vector_size(pack_width * sizeof(float))]] = float;

SMAPHASE_INLINE void store_single(float* first, Pack pack) {
  const auto single = __builtin_convertvector(pack, SinglePack);
  std::memcpy(first, &single, sizeof(single));
}

SMAPHASE_INLINE Pack load_single(const float* first) {
  Pack pack;
  unrolled<pack_width>([&](int lane) { pack[lane] = first[lane]; });
  return pack;
}

/// Where an entry of a pack's block is kept. The rows of φ and θ come first and are read first, so each of
/// the three passes of a solve streams through an array of its own.
template <int Size>
SMAPHASE_INLINE std::ptrdiff_t place_of(std::ptrdiff_t length, std::ptrdiff_t at, int row, int column) {
  if (row < first_internal) return Size * (row * length + at) + column * pack_width;
  return Size *
             (first_internal * length + (Size - first_internal) * at + (row - first_internal) * pack_width) +
         column * pack_width;
}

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

/// Calls work.template operator()<size>(). Blocks of a size known at compile time stay in registers.
template <int Dim, class Work>
void with_cell_unknowns(int size, const Work& work) {
  constexpr int least = LocalInputs<Dim>::cell_unknowns;
  [&]<int... Own>(std::integer_sequence<int, Own...>) {
    ((size == least + Own ? work.template operator()<least + Own>() : void()), ...);
  }
  (std::make_integer_sequence<int, detail::most_own_unknowns + 1>{});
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
  const std::ptrdiff_t size = unknowns.potential - unknowns.phi;
  blocks_.resize((system.lattice().sweep_end() / pack_width + 1) * pack_width * size * size);
  values_ = Planes(system.lattice(), unknowns.potential - unknowns.velocity);
  for (int field = unknowns.velocity; field < unknowns.potential; ++field)
    inverse_row_scales_.push_back(1 / unknowns.row_scales[field]);
}

template <int Dim, int Size>
[[gnu::flatten]] void CellPreconditioner::factorise() {
  using Inputs = detail::FullInputs<Dim>;
  const System& system = equations_.system();
  const MaterialConstants& material = system.material();
  const Equations::Point& point = equations_.point();
  const CellReader<Dim> reader(system);
  const bool isothermal = system.problem().thermal.isothermal;
  const Inputs& inputs = Inputs::of(reader.own_count);
  const double viscous = material.gamma * point.shift;
  const double capacity = material.c * point.shift;
  const std::ptrdiff_t length = std::ssize(blocks_) / Size / Size;

  for_each_pack(system.lattice(), [&](std::ptrdiff_t at) {
    const Pack solid = load(system.geometry().volume() + at);
    if (!any_of(solid > 0.0)) return;
    std::array<detail::FullResponse<Pack, Dim>, Size + 1> derivatives;
    reader.law.differentiate_in_full(reader.full_input(point.state, &point.rate, at), point.hold, point.shift,
                                     std::span(inputs.directions).first(Size + 1), derivatives);
    Block<Size> block;
    for (int column = 0; column < Size; ++column) {
      if (isothermal) derivatives[column].heat = constant<Pack>(column == theta ? 1 : 0);
      unrolled<Size>([&](int row) { block[row][column] = Inputs::equation(derivatives[column], row); });
    }
    sweep_out_internal<Size>(block);

    // A cell that friction or a bound holds still ignores its neighbours. Weighting its row up keeps φ's
    // problem symmetric.
    const Pack weighting = where(derivatives[inputs.gradient_force].phase < 0.0, solid, 1e3 * solid);
    // Past the spinodal the reaction can be negative, which multigrid cannot take; GMRES mends the
    // difference.
    const Pack reaction = magnitude(block[phi][phi]);
    store(phase_.reaction() + at, weighting * (0.25 * viscous + positive_part(reaction - 0.25 * viscous)));
    store(heat_.reaction() + at, solid * (magnitude(block[theta][theta]) +
                                          (isothermal ? Pack{} : load(system.walls().conductance() + at))));
    block[phi][phi] = weighting;
    for (int row = 0; row < Size; ++row)
      unrolled<Size>([&](int column) {
        store_single(&blocks_[place_of<Size>(length, at, row, column)], block[row][column]);
      });
  });
  phase_.prepare(viscous + 0.2 * system.problem().law->phase_energy().softening);
  heat_.prepare(capacity);
}

template <int Size>
[[gnu::flatten]] void CellPreconditioner::substitute() {
  const System& system = equations_.system();
  const Unknowns& unknowns = system.unknowns();
  const double* weight = system.geometry().volume();
  std::array<double*, Size> values{};
  std::array<double, Size> inverse_scales{};
  for (int unknown = 0; unknown < Size; ++unknown) {
    values[unknown] = values_[unknowns.phi - unknowns.velocity + unknown];
    inverse_scales[unknown] = 1 / unknowns.scales[unknowns.phi + unknown];
  }
  const auto entry = [blocks = blocks_.data(), length = std::ssize(blocks_) / Size / Size](
                         std::ptrdiff_t at, int row, int column) {
    return load_single(blocks + place_of<Size>(length, at, row, column));
  };
  const auto internal_part = [&](std::ptrdiff_t at, int row) {
    Pack sum{};
    unrolled<Size - first_internal>(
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
    std::array<Pack, Size> solution{load(phase + at), load(heat + at)};
    unrolled<Size - first_internal>([&](int c) {
      const int row = first_internal + c;
      solution[row] = internal_part(at, row) + entry(at, row, phi) * solution[phi] +
                      entry(at, row, theta) * solution[theta];
    });
    unrolled<Size>([&](int unknown) {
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
    const Unknowns& unknowns = equations_.system().unknowns();
    with_cell_unknowns<Dim>(unknowns.potential - unknowns.phi, [&]<int Size>() {
      if (!std::exchange(is_current_, true)) factorise<Dim, Size>();
      substitute<Size>();
    });
  });
  interlace(lattice, values_, 0, values_.count(), petsc::WriteView(correction).data());
}

}  // namespace smaphase
