#include "smaphase/solver/linear/cell_preconditioner.hpp"

#include "smaphase/core/huge_pages.hpp"
#include "smaphase/core/pack.hpp"
#include "smaphase/discretization/grid/prefetcher.hpp"
#include "smaphase/petsc/array_view.hpp"

namespace smaphase {
namespace {

/// Reads packs one after the other.
class SingleReader {
 public:
  SMAPHASE_INLINE SingleReader(const float* first, std::ptrdiff_t packs) : next_(first) {
    prefetch_piece(first, packs * sizeof(SinglePack));
  }
  SMAPHASE_INLINE Pack operator()() { return load_single(std::exchange(next_, next_ + pack_width)); }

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

/// Calls work.template operator()<count>(). Blocks of a size known at compile time stay in registers.
template <class Work>
void with_local_count(std::size_t count, const Work& work) {
  constexpr int least = tensor_size(2);
  [&]<int... More>(std::integer_sequence<int, More...>) {
    ((count == least + More ? work.template operator()<least + More>() : void()), ...);
  }
  (std::make_integer_sequence<int, UnitDirections<3>::most_cell_unknowns - least>{});
}

}  // namespace

CellPreconditioner::CellPreconditioner(const Equations& equations)
    : equations_(equations),
      unknowns_(equations.system().unknowns()),
      diffusing_(static_cast<int>(unknowns_.diffusing.size())),
      hierarchy_(cell_hierarchy(equations.system().geometry())) {
  for (const PlacedField& field : unknowns_.diffusing) {
    order_.push_back(field.first - unknowns_.cell_begin);
    multigrids_.emplace_back(hierarchy_, field.diffusivity);
  }
  for (int unknown = unknowns_.cell_begin; unknown < unknowns_.cell_end; ++unknown) {
    const int place = unknown - unknowns_.cell_begin;
    if (unknowns_.field_of(unknown).kind != FieldKind::diffusing) order_.push_back(place);
    inverse_scales_[place] = 1 / unknowns_.scales[unknown];
    inverse_row_scales_[place] = 1 / unknowns_.row_scales[unknown];
  }

  const int local = static_cast<int>(order_.size()) - diffusing_;
  const std::ptrdiff_t length = (equations.system().lattice().sweep_end() / pack_width + 1) * pack_width;
  from_local_rows_ = on_huge_pages<float>(length * first_part(local));
  from_earlier_fields_.resize(diffusing_ * (diffusing_ - 1) / 2);
  for (auto& entries : from_earlier_fields_) entries = on_huge_pages<float>(length);
  local_from_diffusing_ = on_huge_pages<float>(length * last_part(local));
}

/// Stores how the local fields follow the diffusing ones and their own rows, and what that does to the
/// diffusing fields' rows. Their block of `matrix` becomes the Schur complement. What is stored takes scaled
/// rows, and gives scaled fields.
template <int Local>
[[gnu::flatten]] void CellPreconditioner::condense(CellMatrix& matrix, std::ptrdiff_t at) {
  const auto is_solid = load(equations_.system().geometry().volume() + at) > 0.0;
  const int diffusing = diffusing_;
  std::array<double, Local> per_unknown{};
  unrolled<Local>([&](int c) { per_unknown[c] = inverse_scales_[order_[diffusing + c]]; });

  float* first = &from_local_rows_[at * first_part(Local)];
  float* last = &local_from_diffusing_[at * last_part(Local)];
  prefetch_piece(first, first_part(Local) * sizeof(SinglePack));
  prefetch_piece(last, last_part(Local) * sizeof(SinglePack));
  const auto keep = [&](float* part, std::ptrdiff_t place, Pack value) {
    store_single(part + place * pack_width, where(is_solid, value, Pack{}));
  };

  using Column = typename LocalFactors<Local>::Column;
  const LocalFactors<Local> factors([&](int row, int column) { return matrix[column][row]; });
  const auto effect = [&](int place, const Column& change) {
    return sum_over<Local>([&](int c) { return matrix[c][Local + place] * change[c]; });
  };
  for (int column = 0; column < diffusing; ++column) {
    Column change;
    unrolled<Local>([&](int c) { change[c] = -matrix[Local + column][c]; });
    factors.solve(change);
    for (int place = 0; place < diffusing; ++place)
      matrix[Local + column][Local + place] += effect(place, change);
    unrolled<Local>([&](int c) { keep(last, column * Local + c, per_unknown[c] * change[c]); });
  }
  for (int column = 0; column < Local; ++column) {
    const double per_row = inverse_row_scales_[order_[diffusing + column]];
    Column change;
    unrolled<Local>([&](int c) { change[c] = constant<Pack>(c == column ? per_row : 0); });
    factors.solve(change);
    for (int place = 0; place < diffusing; ++place)
      keep(first, place * Local + column, effect(place, change));
    unrolled<Local>(
        [&](int c) { keep(first, (diffusing + c) * Local + column, per_unknown[c] * change[c]); });
  }
}

template <int Dim>
[[gnu::flatten]] void CellPreconditioner::factorise() {
  using Inputs = UnitDirections<Dim>;
  const System& system = equations_.system();
  const Equations::Point& point = equations_.point();
  const CellReader<Dim> reader(system);
  const Inputs& inputs = Inputs::of(reader.own_count);
  const int size = inputs.cell_unknowns;
  const int local = size - diffusing_;
  std::array<int, most_unknowns> places{};  // in the matrix
  for (int place = 0; place < size; ++place) places[order_[place]] = (place + local) % size;
  const int theta = places[unknowns_.theta - unknowns_.cell_begin];
  const bool isothermal = system.problem().thermal.isothermal;
  const std::ptrdiff_t packs = first_part(local);
  void (CellPreconditioner::*condense_pack)(CellMatrix&, std::ptrdiff_t) = nullptr;
  with_local_count(local, [&]<int Local>() { condense_pack = &CellPreconditioner::condense<Local>; });

  auto ahead = prefetcher_for(system, point.state);
  ahead.cells(point.rate, unknowns_.cell_begin, unknowns_.cell_end).links(system.geometry());
  for_each_pack(system.lattice(), [&](std::ptrdiff_t at) {
    const Pack solid = load(system.geometry().volume() + at);
    if (!any_of(solid > 0.0)) return;
    ahead(at);
    std::array<CellResponse<Pack, Dim>, Inputs::most_cell_unknowns + 1> derivatives;
    reader.law.differentiate(reader.input(point.state, &point.rate, at), point.trial_time, point.shift,
                             std::span(inputs.directions).first(size + 1), derivatives);
    CellMatrix matrix;
    for (int unknown = 0; unknown < size; ++unknown) {
      auto& column = matrix[places[unknown]];
      unrolled<Inputs::first_own>(
          [&](int row) { column[places[row]] = Inputs::equation(derivatives[unknown], row); });
      for (int c = 0; c < reader.own_count; ++c)
        column[places[Inputs::first_own + c]] = derivatives[unknown].own[c];
      if (isothermal) column[theta] = constant<Pack>(places[unknown] == theta ? 1 : 0);
    }
    if (!isothermal) matrix[theta][theta] += load(system.heat_exchange().conductance() + at);

    (this->*condense_pack)(matrix, at);

    auto coupling = from_earlier_fields_.begin();
    for (int place = 0; place < diffusing_; ++place) {
      const int row = local + place;
      // A cell whose φ friction or a bound holds still ignores its neighbours. Weighting its row up keeps the
      // problem symmetric.
      const Pack weight =
          place > 0 ? solid : where(derivatives[inputs.gradient_force].phase < 0.0, solid, 1e3 * solid);
      // Past a spinodal the reaction can be negative, which multigrid cannot take; GMRES mends the
      // difference.
      const double least = 0.25 * unknowns_.diffusing[place].rate_factor * point.shift;
      store(multigrids_[place].reaction() + at,
            weight * (least + positive_part(magnitude(matrix[row][row]) - least)));
      store_single(&from_local_rows_[at * packs + (packs - diffusing_ + place) * pack_width], weight);
      for (int earlier = 0; earlier < place; ++earlier, ++coupling)
        store_single(&(*coupling)[at], where(solid > 0.0, solid * matrix[local + earlier][row], Pack{}));
    }
  });
  const double softening = system.problem().law->traits().phase_energy.softening;
  for (int place = 0; place < diffusing_; ++place)
    multigrids_[place].prepare(unknowns_.diffusing[place].rate_factor * point.shift +
                               (place == 0 ? 0.2 * softening : 0));
}

template <int Local>
[[gnu::flatten]] void CellPreconditioner::eliminate(const CellRows& rows, std::ptrdiff_t begin,
                                                    std::ptrdiff_t end) {
  const double* volume = equations_.system().geometry().volume();
  const int diffusing = diffusing_;
  const std::ptrdiff_t packs = first_part(Local);
  std::array<double*, Local> planes{};
  unrolled<Local>([&](int c) { planes[c] = rows.planes[unknowns_.cell_begin + order_[diffusing + c]]; });
  std::array<std::pair<const double*, double*>, most_unknowns> rows_and_sources;
  for (int place = 0; place < diffusing; ++place)
    rows_and_sources[place] = {rows.of(unknowns_, place), multigrids_[place].source()};

  for (std::ptrdiff_t at = begin; at < end; at += pack_width) {
    const Pack solid = load(volume + at);
    std::array<Pack, Local> given;
    unrolled<Local>([&](int c) { given[c] = load(planes[c] + at); });
    SingleReader entry(&from_local_rows_[at * packs], packs);
    const float* weights = &from_local_rows_[at * packs + (packs - diffusing) * pack_width];
    const auto next_row = [&] {
      Pack sum{};
      unrolled<Local>([&](int c) { sum += entry() * given[c]; });
      return sum;
    };
    for (int place = 0; place < diffusing; ++place, weights += pack_width) {
      const auto [row, source] = rows_and_sources[place];
      prefetch_piece(source + at, sizeof(Pack));
      store(source + at,
            load_single(weights) * (inverse_row_scales_[order_[place]] * load(row + at) - next_row()));
    }
    for (int c = 0; c < Local; ++c) store(planes[c] + at, where(solid > 0.0, next_row(), given[c]));
  }
}

template <int Local>
[[gnu::flatten]] void CellPreconditioner::find_local_fields(const CellRows& rows,
                                                            std::span<const double* const> solved,
                                                            const PackWork& then) {
  const System& system = equations_.system();
  const double* volume = system.geometry().volume();
  const int diffusing = diffusing_;
  std::array<double*, most_unknowns> planes{};
  std::array<const double*, most_unknowns> given{};
  Prefetcher ahead(system.lattice());
  ahead.cells(rows.planes, unknowns_.cell_begin, unknowns_.cell_end);
  for (int place = 0; place < diffusing + Local; ++place)
    planes[place] = rows.planes[unknowns_.cell_begin + order_[place]];
  for (int place = 0; place < diffusing; ++place) ahead.cells(given[place] = rows.of(unknowns_, place));

  for_each_few_packs(system.lattice(), then, [&](std::ptrdiff_t at) {
    ahead(at);
    const auto is_solid = load(volume + at) > 0.0;
    SingleReader entry(&local_from_diffusing_[at * last_part(Local)], last_part(Local));
    std::array<Pack, Local> sums;
    unrolled<Local>([&](int c) { sums[c] = load(planes[diffusing + c] + at); });
    for (int place = 0; place < diffusing; ++place) {
      const Pack value = where(is_solid, load(solved[place] + at), Pack{});
      store(planes[place] + at,
            where(is_solid, inverse_scales_[order_[place]] * value, load(given[place] + at)));
      unrolled<Local>([&](int c) { sums[c] += entry() * value; });
    }
    unrolled<Local>([&](int c) { store(planes[diffusing + c] + at, sums[c]); });
  });
}

PackWork CellPreconditioner::elimination(const CellRows& rows) {
  if (!std::exchange(is_current_, true))
    with_dimension(equations_.system().lattice().dimension(), [&]<int Dim>() { factorise<Dim>(); });
  PackWork work;
  with_local_count(order_.size() - diffusing_, [&]<int Local>() {
    work = [this, &rows](std::ptrdiff_t begin, std::ptrdiff_t end) { eliminate<Local>(rows, begin, end); };
  });
  return work;
}

void CellPreconditioner::substitute(const CellRows& rows, const PackWork& then) {
  std::vector<const double*> solved;
  auto coupling = from_earlier_fields_.begin();
  for (DiffusionMultigrid& multigrid : multigrids_) {
    for (const double* earlier : solved)
      for_each_pack(equations_.system().lattice(), [earlier, source = multigrid.source(),
                                                    entries = (coupling++)->data()](std::ptrdiff_t at) {
        store(source + at, load(source + at) - load_single(entries + at) * load(earlier + at));
      });
    solved.push_back(multigrid.solve());
  }
  with_local_count(order_.size() - diffusing_,
                   [&]<int Local>() { find_local_fields<Local>(rows, solved, then); });
}

void CellPreconditioner::solve(Vec residual, Vec correction) {
  const System& system = equations_.system();
  const int count = unknowns_.cell_end - unknowns_.velocity;
  Planes& planes = system.workspace().state();
  planes.clear();
  split_into_planes(system.lattice(), petsc::ReadView(residual).data(), std::vector<double>(count, 1), planes,
                    unknowns_.velocity);
  const CellRows rows{planes};
  elimination(rows)(0, system.lattice().sweep_end());
  substitute(rows, [](std::ptrdiff_t /*begin*/, std::ptrdiff_t /*end*/) {});
  interlace(system.lattice(), planes, unknowns_.velocity, count, petsc::WriteView(correction).data());
}

}  // namespace smaphase
