#include "smaphase/solver/cell_preconditioner.hpp"

#include "smaphase/core/detail/huge_pages.hpp"
#include "smaphase/core/detail/single.hpp"
#include "smaphase/discretization/cell_reader.hpp"
#include "smaphase/discretization/detail/lookahead.hpp"
#include "smaphase/petsc/array_view.hpp"

namespace smaphase {
namespace {

constexpr int phi = 0;
constexpr int theta = 1;
constexpr int first_internal = 2;

/// The packs of a cell in CellPreconditioner's first and last arrays.
constexpr std::ptrdiff_t first_part(int size) { return size * (size - first_internal) + 1; }
constexpr std::ptrdiff_t last_part(int size) {
  return std::ptrdiff_t{first_internal} * (size - first_internal);
}

/// Reads packs one after the other.
class SingleReader {
 public:
  SMAPHASE_INLINE SingleReader(const float* first, std::ptrdiff_t packs) : next_(first) {
    detail::prefetch_piece(first, packs * sizeof(detail::SinglePack));
  }
  SMAPHASE_INLINE Pack operator()() { return detail::load_single(std::exchange(next_, next_ + pack_width)); }

 private:
  const float* next_;
};

/// The LU factors of the local fields' equations in their own unknowns. Each entry is summed in a register
/// and stored once, which is twice as fast as elimination in place.
template <int Size>
class LocalFactors {
 public:
  using Column = std::array<Pack, Size>;

  template <class Entry>
  SMAPHASE_INLINE explicit LocalFactors(const Entry& entry) {
    unrolled<Size>([&](int column) {
      Column values;
      unrolled<Size>([&](int row) {
        values[row] = entry(row, column);
        for (int k = 0; k < std::min(row, column); ++k) values[row] -= factors_[k][row] * values[k];
      });
      values[column] = 1.0 / values[column];
      for (int row = column + 1; row < Size; ++row) values[row] *= values[column];
      factors_[column] = values;
    });
  }

  SMAPHASE_INLINE void solve(Column& values) const {
    unrolled<Size>([&](int row) {
      for (int k = 0; k < row; ++k) values[row] -= factors_[k][row] * values[k];
    });
    unrolled<Size>([&](int from_last) {
      const int row = Size - 1 - from_last;
      for (int k = row + 1; k < Size; ++k) values[row] -= factors_[k][row] * values[k];
      values[row] *= factors_[row][row];
    });
  }

 private:
  std::array<Column, Size> factors_;  ///< with the inverse of U's diagonal
};

/// Calls work.template operator()<dimension, size>(). Blocks of a size known at compile time stay in
/// registers.
template <class Work>
void with_cell_unknowns(const System& system, const Work& work) {
  with_dimension(system.lattice().dimension(), [&]<int Dim>() {
    constexpr int least = LocalInputs<Dim>::cell_unknowns;
    const int size = system.unknowns().potential - system.unknowns().phi;
    [&]<int... Own>(std::integer_sequence<int, Own...>) {
      ((size == least + Own ? work.template operator()<Dim, least + Own>() : void()), ...);
    }
    (std::make_integer_sequence<int, detail::most_own_unknowns + 1>{});
  });
}

}  // namespace

CellPreconditioner::CellPreconditioner(const Equations& equations)
    : equations_(equations),
      hierarchy_(cell_hierarchy(equations.system().geometry())),
      phase_(hierarchy_, equations.system().material().kappa),
      heat_(hierarchy_,
            equations.system().problem().thermal.isothermal ? 0 : equations.system().material().k) {
  const System& system = equations.system();
  const int size = system.unknowns().potential - system.unknowns().phi;
  const std::ptrdiff_t length = (system.lattice().sweep_end() / pack_width + 1) * pack_width;
  from_local_rows_ = detail::on_huge_pages<float>(length * first_part(size));
  heat_from_phase_ = detail::on_huge_pages<float>(length);
  local_from_diffusing_ = detail::on_huge_pages<float>(length * last_part(size));
}

template <int Dim, int Size>
[[gnu::flatten]] void CellPreconditioner::factorise() {
  using Inputs = detail::FullInputs<Dim>;
  constexpr int local = Size - first_internal;
  const System& system = equations_.system();
  const MaterialConstants& material = system.material();
  const Equations::Point& point = equations_.point();
  const CellReader<Dim> reader(system);
  const bool isothermal = system.problem().thermal.isothermal;
  const Inputs& inputs = Inputs::of(reader.own_count);
  const double viscous = material.gamma * point.shift;
  const double capacity = material.c * point.shift;
  const Unknowns& unknowns = system.unknowns();
  // The stored entries take scaled rows, and give scaled local fields.
  std::array<double, Size> per_row{};
  std::array<double, Size> per_unknown{};
  for (int unknown = 0; unknown < Size; ++unknown) {
    per_row[unknown] = 1 / unknowns.row_scales[unknowns.phi + unknown];
    per_unknown[unknown] = 1 / unknowns.scales[unknowns.phi + unknown];
  }
  auto ahead = detail::lookahead_for(system, point.state);
  ahead.cells(point.rate, unknowns.phi, unknowns.potential).links(system.geometry());

  for_each_pack(system.lattice(), [&](std::ptrdiff_t at) {
    const Pack solid = load(system.geometry().volume() + at);
    if (!any_of(solid > 0.0)) return;
    ahead(at);
    detail::prefetch_piece(&from_local_rows_[at * first_part(Size)],
                           first_part(Size) * sizeof(detail::SinglePack));
    detail::prefetch_piece(&local_from_diffusing_[at * last_part(Size)],
                           last_part(Size) * sizeof(detail::SinglePack));
    std::array<detail::FullResponse<Pack, Dim>, Size + 1> derivatives;
    reader.law.differentiate_in_full(reader.full_input(point.state, &point.rate, at), point.hold, point.shift,
                                     std::span(inputs.directions).first(Size + 1), derivatives);
    const auto entry = [&](int row, int column) { return Inputs::equation(derivatives[column], row); };
    for (int column = 0; isothermal && column < Size; ++column)
      derivatives[column].heat = constant<Pack>(column == theta ? 1 : 0);
    const LocalFactors<local> factors(
        [&](int row, int column) { return entry(first_internal + row, first_internal + column); });
    const auto keep = [&](float* first, std::ptrdiff_t place, Pack value) {
      detail::store_single(first + place * pack_width, where(solid > 0.0, value, Pack{}));
    };

    // How the local fields follow φ, θ and each of their own rows, and what that does to the rows of φ and θ.
    float* first = &from_local_rows_[at * first_part(Size)];
    float* last = &local_from_diffusing_[at * last_part(Size)];
    std::array<std::array<Pack, first_internal>, first_internal> schur{};
    for (int column = 0; column < Size; ++column) {
      const bool diffuses = column < first_internal;
      typename LocalFactors<local>::Column change;
      unrolled<local>([&](int c) {
        change[c] = diffuses ? -entry(first_internal + c, column)
                             : constant<Pack>(first_internal + c == column ? per_row[column] : 0);
      });
      factors.solve(change);
      unrolled<first_internal>([&](int row) {
        const Pack sum =
            detail::sum_over<local>([&](int c) { return entry(row, first_internal + c) * change[c]; });
        if (diffuses)
          schur[row][column] = entry(row, column) + sum;
        else
          keep(first, row * local + column - first_internal, sum);
      });
      unrolled<local>([&](int c) {
        const int row = first_internal + c;
        diffuses ? keep(last, first_internal * c + column, per_unknown[row] * change[c])
                 : keep(first, row * local + column - first_internal, per_unknown[row] * change[c]);
      });
    }

    // A cell that friction or a bound holds still ignores its neighbours. Weighting its row up keeps φ's
    // problem symmetric.
    const Pack weighting = where(derivatives[inputs.gradient_force].phase < 0.0, solid, 1e3 * solid);
    // Past the spinodal the reaction can be negative, which multigrid cannot take; GMRES mends the
    // difference.
    const Pack reaction = magnitude(schur[phi][phi]);
    store(phase_.reaction() + at, weighting * (0.25 * viscous + positive_part(reaction - 0.25 * viscous)));
    store(heat_.reaction() + at, solid * (magnitude(schur[theta][theta]) +
                                          (isothermal ? Pack{} : load(system.walls().conductance() + at))));
    keep(first, first_part(Size) - 1, weighting);
    keep(&heat_from_phase_[at], 0, solid * schur[theta][phi]);
  });
  phase_.prepare(viscous + 0.2 * system.problem().law->phase_energy().softening);
  heat_.prepare(capacity);
}

template <int Size>
[[gnu::flatten]] void CellPreconditioner::eliminate(const detail::CellRows& rows, std::ptrdiff_t begin,
                                                    std::ptrdiff_t end) {
  constexpr int local = Size - first_internal;
  const Unknowns& unknowns = equations_.system().unknowns();
  const double* volume = equations_.system().geometry().volume();
  const double per_phase_row = 1 / unknowns.row_scales[unknowns.phi];
  const double per_heat_row = 1 / unknowns.row_scales[unknowns.theta];
  std::array<double*, local> planes{};
  unrolled<local>([&](int c) { planes[c] = rows.planes[unknowns.internal + c]; });
  for (std::ptrdiff_t at = begin; at < end; at += pack_width) {
    for (const double* plane : {heat_.source(), phase_.source()})
      detail::prefetch_piece(plane + at, sizeof(Pack));
    const Pack solid = load(volume + at);
    std::array<Pack, local> given;
    unrolled<local>([&](int c) { given[c] = load(planes[c] + at); });
    SingleReader entry(&from_local_rows_[at * first_part(Size)], first_part(Size));
    const auto next_row = [&] {
      Pack sum{};
      unrolled<local>([&](int c) { sum += entry() * given[c]; });
      return sum;
    };
    const Pack phase = per_phase_row * load(rows.phase + at) - next_row();
    store(heat_.source() + at, solid * (per_heat_row * load(rows.heat + at) - next_row()));
    for (int c = 0; c < local; ++c) store(planes[c] + at, where(solid > 0.0, next_row(), given[c]));
    store(phase_.source() + at, entry() * phase);
  }
}

template <int Size>
[[gnu::flatten]] void CellPreconditioner::find_local_fields(const detail::CellRows& rows, const double* phase,
                                                            const double* heat,
                                                            const detail::PackWork& then) {
  const System& system = equations_.system();
  const Unknowns& unknowns = system.unknowns();
  const double* volume = system.geometry().volume();
  const double per_phi = 1 / unknowns.scales[unknowns.phi];
  const double per_theta = 1 / unknowns.scales[unknowns.theta];
  std::array<double*, Size> planes{};
  unrolled<Size>([&](int unknown) { planes[unknown] = rows.planes[unknowns.phi + unknown]; });
  detail::Lookahead ahead(system.lattice());
  ahead.cells(rows.planes, unknowns.phi, unknowns.potential).cells(rows.phase).cells(rows.heat);
  detail::for_each_few_packs(system.lattice(), then, [&](std::ptrdiff_t at) {
    ahead(at);
    const auto is_solid = load(volume + at) > 0.0;
    const Pack of_phi = where(is_solid, load(phase + at), Pack{});
    const Pack of_theta = where(is_solid, load(heat + at), Pack{});
    store(planes[phi] + at, where(is_solid, per_phi * of_phi, load(rows.phase + at)));
    store(planes[theta] + at, where(is_solid, per_theta * of_theta, load(rows.heat + at)));
    SingleReader entry(&local_from_diffusing_[at * last_part(Size)], last_part(Size));
    for (int row = first_internal; row < Size; ++row) {
      const Pack with_phi = load(planes[row] + at) + entry() * of_phi;
      store(planes[row] + at, with_phi + entry() * of_theta);
    }
  });
}

detail::PackWork CellPreconditioner::elimination(const detail::CellRows& rows) {
  detail::PackWork work;
  with_cell_unknowns(equations_.system(), [&]<int Dim, int Size>() {
    if (!std::exchange(is_current_, true)) factorise<Dim, Size>();
    work = [this, &rows](std::ptrdiff_t begin, std::ptrdiff_t end) { eliminate<Size>(rows, begin, end); };
  });
  return work;
}

void CellPreconditioner::substitute(const detail::CellRows& rows, const detail::PackWork& then) {
  const double* phase = phase_.solve();
  for_each_pack(equations_.system().lattice(), [&, source = heat_.source()](std::ptrdiff_t at) {
    store(source + at, load(source + at) - detail::load_single(&heat_from_phase_[at]) * load(phase + at));
  });
  const double* heat = heat_.solve();
  with_cell_unknowns(equations_.system(),
                     [&]<int /*Dim*/, int Size>() { find_local_fields<Size>(rows, phase, heat, then); });
}

void CellPreconditioner::solve(Vec residual, Vec correction) {
  const System& system = equations_.system();
  const Unknowns& unknowns = system.unknowns();
  const std::vector<double> unscaled(unknowns.potential - unknowns.velocity, 1);
  Planes& planes = system.workspace().state();
  planes.clear();
  split_into_planes(system.lattice(), petsc::ReadView(residual).data(), unscaled, planes, unknowns.velocity);
  const detail::CellRows rows{planes, planes[unknowns.phi], planes[unknowns.theta]};
  elimination(rows)(0, system.lattice().sweep_end());
  substitute(rows, [](std::ptrdiff_t /*begin*/, std::ptrdiff_t /*end*/) {});
  interlace(system.lattice(), planes, unknowns.velocity, unknowns.potential - unknowns.velocity,
            petsc::WriteView(correction).data());
}

}  // namespace smaphase
