#include "smaphase/solver/newton/return_mapping.hpp"

#include <algorithm>
#include "smaphase/core/principal.hpp"
#include "smaphase/discretization/kernels/cell_reader.hpp"
#include "smaphase/petsc/array_view.hpp"
#include "smaphase/solver/time/preload.hpp"

namespace smaphase {
namespace {

/// Newton's method with backtracking on a pack of cells. Each lane takes its own steps, so that a cell's
/// result does not depend on the cells that share its pack.
template <int Dim>
class LocalNewton {
  using Inputs = UnitDirections<Dim>;
  using Input = CellInput<Pack, Dim>;

 public:
  /// A value for each unknown of unknowns(), in SI.
  using Column = std::array<Pack, Inputs::most_cell_unknowns>;

  LocalNewton(const System& system, const StageRates& stage)
      : law_(system.problem().law->template kernels<Dim>()),
        layout_(system.unknowns()),
        stage_(stage),
        solves_phi_(!stage.holds_phi) {
    for (int unknown = layout_.cell_begin; unknown < layout_.cell_end; ++unknown)
      if (layout_.field_of(unknown).kind == FieldKind::local) unknowns_.push_back(unknown);
    if (solves_phi_) unknowns_.push_back(layout_.phi);
    size_ = static_cast<int>(unknowns_.size());
    for (int c = 0; c < size_; ++c)
      directions_.push_back(Inputs::of(layout_.cell_end - layout_.own).directions[place(c)]);
  }

  /// φ comes last, because the elimination does not pivot, and φ's diagonal may be negative.
  const std::vector<int>& unknowns() const { return unknowns_; }

  /// `input` has the stage's offset for its rates. `pull` is the derivative of κΔφ by the cell's own φ.
  Column solve(const Input& input, const Column& start, Pack weight, Pack pull) {
    constexpr int most_steps = 40;
    input_ = input;
    weight_ = weight;
    if (solves_phi_) directions_.back().gradient_force = pull;
    for (int c = 0; c < size_; ++c) rate(c) += stage_.shift * value(c);
    if (!solves_phi_) input_.rate.phi += stage_.shift * input_.state.phi;
    evaluate();
    if (any_of(misfit_ > far_off)) try_from(start);
    // The first steps go unchecked: they find which thresholds are active, and the misfit may rise on the
    // way.
    for (int iteration = 0; iteration < most_steps && any_of(misfit_ > solved); ++iteration)
      take(newton_step(), iteration > 1);
    Column values{};
    for (int c = 0; c < size_; ++c) values[c] = value(c);
    return values;
  }

  /// solve() for a stage that starts from `input`, but for its strain. Returns the stress, which is 0 in
  /// lanes that do not converge.
  Tensor<Pack, Dim> relax(Input input, Pack weight) {
    Column start{};
    for (int c = 0; c < size_; ++c) {
      start[c] = entry(input.state, input.own, place(c));
      entry(input.rate, input.own_rate, place(c)) = -stage_.shift * start[c];
    }
    solve(input, start, weight, Pack{});
    CellResponse<Pack, Dim> response;
    law_.respond(input_, response);
    return Tensor<Pack, Dim>::from(
        [&](int c) { return where(misfit_ < 1e4 * solved, response.stress[c], Pack{}); });
  }

 private:
  // Squares of the scaled residual. A looser solve leaves noise that the global iteration cannot get below.
  static constexpr double solved = 1e-16;
  static constexpr double far_off = 1e-3;

  int place(int c) const { return unknowns_[c] - layout_.cell_begin; }
  Pack& value(int c) { return entry(input_.state, input_.own, place(c)); }
  Pack& rate(int c) { return entry(input_.rate, input_.own_rate, place(c)); }

  static Pack& entry(CellState<Pack, Dim>& state, OwnValues<Pack>& own, int place) {
    if (place == 0) return state.phi;
    return place < Inputs::first_own ? state.internal[place - Inputs::first_internal]
                                     : own[place - Inputs::first_own];
  }

  void evaluate() {
    CellResponse<Pack, Dim> response;
    law_.respond(input_, response, stage_.trial_time);
    Pack sum{};
    for (int c = 0; c < size_; ++c) {
      residuals_[c] = Inputs::equation(response, place(c));
      const Pack scaled = layout_.row_scales[unknowns_[c]] * residuals_[c];
      sum += scaled * scaled;
    }
    misfit_ = where(weight_ > 0.0, sum, Pack{});
  }

  void move(const Column& step, Pack share) {
    for (int c = 0; c < size_; ++c) {
      value(c) += share * step[c];
      rate(c) += stage_.shift * share * step[c];
    }
    input_.gradient_force += directions_.back().gradient_force * share * step[size_ - 1];
    evaluate();
  }

  /// Moves the lanes that are far off to `start`, where that fits better.
  void try_from(const Column& start) {
    const Pack before = misfit_;
    Column step{};
    for (int c = 0; c < size_; ++c) step[c] = where(before > far_off, start[c] - value(c), Pack{});
    move(step, constant<Pack>(1));
    move(step, where(misfit_ < before, Pack{}, constant<Pack>(-1)));
  }

  void take(const Column& step, bool backtracks) {
    constexpr int most_cuts = 6;
    const Pack allowed = misfit_ + solved;
    Pack share = constant<Pack>(1);
    move(step, share);
    for (int cut = 0; backtracks && cut < most_cuts && any_of(misfit_ > allowed); ++cut) {
      const Pack back = where(misfit_ > allowed, 0.5 * share, Pack{});
      share -= back;
      move(step, -back);
    }
  }

  /// By Gaussian elimination. It is 0 in lanes that are solved, and takes φ no farther than just past its
  /// bounds.
  Column newton_step() {
    constexpr double overshoot = 0.01;
    std::array<CellResponse<Pack, Dim>, Inputs::most_cell_unknowns> derivatives;
    law_.differentiate(input_, stage_.trial_time, stage_.shift, directions_, derivatives);
    std::array<Column, Inputs::most_cell_unknowns> rows;
    Column step;
    for (int row = 0; row < size_; ++row) {
      step[row] = -residuals_[row];
      for (int c = 0; c < size_; ++c) rows[row][c] = Inputs::equation(derivatives[c], place(row));
    }
    for (int pivot = 0; pivot < size_; ++pivot) {
      rows[pivot][pivot] = 1.0 / rows[pivot][pivot];
      for (int row = pivot + 1; row < size_; ++row) {
        const Pack factor = rows[row][pivot] * rows[pivot][pivot];
        for (int c = pivot + 1; c < size_; ++c) rows[row][c] -= factor * rows[pivot][c];
        step[row] -= factor * step[pivot];
      }
    }
    for (int row = size_ - 1; row >= 0; --row) {
      for (int c = row + 1; c < size_; ++c) step[row] -= rows[row][c] * step[c];
      step[row] *= rows[row][row];
    }
    const Pack phi = input_.state.phi;
    if (solves_phi_) step[size_ - 1] = clamped(step[size_ - 1], -overshoot - phi, 1 + overshoot - phi);
    for (int c = 0; c < size_; ++c) step[c] = where(misfit_ > solved, step[c], Pack{});
    return step;
  }

  const CellKernels<Dim>& law_;
  const Unknowns& layout_;
  const StageRates& stage_;
  bool solves_phi_;
  std::vector<int> unknowns_;
  int size_ = 0;
  std::vector<typename CellKernels<Dim>::Direction> directions_;
  Input input_{};
  Pack weight_{};
  Column residuals_{};
  Pack misfit_{};
};

template <int Dim, GridType Grid>
void map_packs(const System& system, const StageRates& stage, Vec start, Vec state) {
  const Planes& planes = system.gathered(state);
  const petsc::ReadView before(start);
  const petsc::WriteView values(state);
  const CellReader<Dim, Grid> reader(system);
  const Unknowns& layout = system.unknowns();
  LocalNewton<Dim> newton(system, stage);
  for_each_pack(system.lattice(), [&](std::ptrdiff_t at) {
    const Pack weight = load(reader.weight + at);
    if (!any_of(weight > 0.0)) return;
    // Calls visit(column, lane, entry of a vector, scale) for the unknowns of the pack's owned, solid cells.
    const auto for_each_entry = [&](const auto& visit) {
      for (int lane = 0; lane < pack_width; ++lane) {
        const std::ptrdiff_t node = system.workspace().owned_numbers()[at + lane];
        if (node < 0 || weight[lane] == 0) continue;
        for (int c = 0; const int unknown : newton.unknowns())
          visit(c++, lane, node * layout.count + unknown, layout.scales[unknown]);
      }
    };
    typename LocalNewton<Dim>::Column cells{};
    Pack owned{};
    for_each_entry([&](int c, int lane, auto entry, double scale) {
      cells[c][lane] = scale * before[entry];
      owned[lane] = 1;
    });
    cells =
        newton.solve(reader.input(planes, &stage.offset, at), cells, owned,
                     -system.material().kappa * reader.cells.per_volume(at, reader.laplacian.diagonal(at)));
    for_each_entry(
        [&](int c, int lane, auto entry, double scale) { values[entry] = cells[c][lane] / scale; });
  });
}

template <int Dim>
void find_strength(const System& system, const Planes& state, const Field& strain, Field& strength) {
  const double duration = preload_time(*system.problem().law);
  const StageRates stage{.shift = 1 / duration, .trial_time = 0.45 * duration};
  const Lattice& lattice = system.lattice();
  Planes strains(lattice, tensor_size(Dim));
  strain.for_each([&](const Index& cell) {
    for (int c = 0; c < strains.count(); ++c) strains[c][lattice.offset(cell)] = strain.at(cell, c);
  });
  const Planes owned = owned_solid(system.geometry());
  const CellReader<Dim> reader(system);
  LocalNewton<Dim> newton(system, stage);
  Planes found(lattice, 1);
  for_each_pack(lattice, [&](std::ptrdiff_t at) {
    auto input = reader.input(state, nullptr, at);
    CellResponse<Pack, Dim> own;
    CellResponse<Pack, Dim> elastic;
    reader.law.respond(input, own);
    input.state.strain = Tensor<Pack, Dim>::from([&](int c) { return load(strains[c] + at); });
    reader.law.respond(input, elastic);
    auto relaxed = newton.relax(input, load(owned[0] + at));
    for (int lane = 0; lane < pack_width; ++lane) {
      const auto mises_of = [&](const Tensor<Pack, Dim>& stress) {
        Components components{};
        for (int c = 0; c < tensor_size(Dim); ++c) components[c] = stress[c][lane];
        return von_mises(components, Dim);
      };
      const double carried = mises_of(relaxed);
      if (carried > 0 && (input.state.phi[lane] > 0.01 || carried < 0.999 * mises_of(elastic.stress)))
        found[0][at + lane] = std::max(carried, mises_of(own.stress));
    }
  });
  strength.for_each([&](const Index& cell) { strength.at(cell) = found[0][lattice.offset(cell)]; });
}

}  // namespace

Field strength_at(const System& system, Vec state, const Field& strain) {
  Field strength = empty_field(system.lattice(), "strength", "Pa", Centering::cell, 1);
  strength.values.resize(strength.size());
  with_dimension(system.lattice().dimension(),
                 [&]<int Dim>() { find_strength<Dim>(system, system.gathered(state), strain, strength); });
  return strength;
}

void map_cells(const System& system, const StageRates& stage, Vec start, Vec state) {
  with_cells(system.lattice(),
             [&]<int Dim, GridType Grid>() { map_packs<Dim, Grid>(system, stage, start, state); });
}

}  // namespace smaphase
