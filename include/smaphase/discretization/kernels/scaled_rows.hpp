#pragma once

#include "smaphase/discretization/grid/interlaced.hpp"
#include "smaphase/discretization/kernels/cell_reader.hpp"

namespace smaphase {

/// Turns the law's response into scaled rows. The rows are affine in the unknowns `values` and in their
/// rates, rate(unknown), so the same code serves the residual and the Jacobian's product.
template <int Dim, GridType Grid>
class ScaledRows {
 public:
  /// One pack for each unknown whose equation the law gives.
  using OfCells = std::array<Pack, UnitDirections<Dim>::most_cell_unknowns>;

  ScaledRows(const System& system, const CellReader<Dim, Grid>& reader, const Planes& values)
      : system_(system),
        unknowns_(system.unknowns()),
        reader_(reader),
        values_(values),

        density_(system.material().rho),
        isothermal_(system.problem().thermal.isothermal),
        inertia_(system.problem().inertia) {
    for (int field = 0; field < unknowns_.cell_end; ++field) {
      row_scales_[field] = unknowns_.row_scales[field];
      inverse_scales_[field] = 1 / unknowns_.scales[field];
    }
    for (const PlacedField& field : unknowns_.diffusing) diffusivities_[field.first] = field.diffusivity;
  }

  /// Calls take(unknown, row). `heat_loss` is the cell's net surface loss, or θ − θ_ambient when isothermal.
  template <class Take>
  SMAPHASE_INLINE void cells(std::ptrdiff_t at, const CellResponse<Pack, Dim>& response, Pack heat_loss,
                             const Take& take) const {
    const Pack solid = load(reader_.weight + at);
    const Pack heat = isothermal_ ? heat_loss : response.heat + heat_loss - diffusion(unknowns_.theta, at);

    const auto write = [&](int field, Pack residual) { take(field, row(field, at, solid, residual)); };
    write(unknowns_.phi, response.phase);
    write(unknowns_.theta, heat);
    unrolled<tensor_size(Dim)>([&](int c) { write(unknowns_.internal + c, response.internal[c]); });
    for (int c = 0; c < reader_.own_count; ++c) {
      const int field = unknowns_.own + c;
      write(field, diffusivities_[field] == 0 ? response.own[c] : response.own[c] - diffusion(field, at));
    }
  }

  /// The row of an unknown that is prescribed (a Dirichlet condition), void or padding.
  SMAPHASE_INLINE Pack idle(int field, std::ptrdiff_t at) const {
    return inverse_scales_[field] * load(values_[field] + at);
  }

  /// ρv̇ − ∇·σ
  template <class Rate>
  SMAPHASE_INLINE Pack momentum(std::ptrdiff_t at, int axis, Pack force, const Rate& rate) const {
    if (inertia_)
      force += density_ * load(system_.geometry().share[0] + at) * rate(unknowns_.velocity + axis);
    return row(axis, at, load(system_.free()[axis] + at), force);
  }

  /// v − u̇
  template <class Rate>
  SMAPHASE_INLINE Pack velocity(std::ptrdiff_t at, int axis, const Rate& rate) const {
    const int field = unknowns_.velocity + axis;
    return row(field, at, load(system_.geometry().share[0] + at), load(values_[field] + at) - rate(axis));
  }

  SMAPHASE_INLINE void put_cells(const Interlaced<double>& rows, std::ptrdiff_t at,
                                 const CellResponse<Pack, Dim>& response, Pack heat_loss) const {
    OfCells found;
    cells(at, response, heat_loss, [&](int field, Pack pack) { found[field - unknowns_.cell_begin] = pack; });
    rows.put_each(at, unknowns_.cell_begin, unknowns_.cell_end,
                  [&](int field) { return found[field - unknowns_.cell_begin]; });
  }

  /// Writes the nodes' rows, and the cell rows of an all-void pack, for which put_cells() is not called.
  template <class Rate>
  SMAPHASE_INLINE void put_nodes(const Interlaced<double>& rows, std::ptrdiff_t at, int axis, Pack force,
                                 const Rate& rate) const {
    rows.put(at, axis, momentum(at, axis, force, rate));
    if (inertia_) rows.put(at, unknowns_.velocity + axis, velocity(at, axis, rate));
    if (axis == 0 && !any_of(load(reader_.weight + at) > 0.0))
      rows.put_each(at, unknowns_.cell_begin, unknowns_.cell_end, [&](int field) { return idle(field, at); });
  }

 private:
  static constexpr int most_unknowns = 2 * Dim + UnitDirections<Dim>::most_cell_unknowns;

  /// DΔf for a diffusing field f. κΔφ is an input of the law instead, since friction acts on it too.
  SMAPHASE_INLINE Pack diffusion(int field, std::ptrdiff_t at) const {
    return diffusivities_[field] * reader_.cells.per_volume(at, reader_.laplacian(values_[field], at));
  }

  SMAPHASE_INLINE Pack row(int field, std::ptrdiff_t at, Pack is_active, Pack residual) const {
    return where(is_active > 0.0, row_scales_[field] * residual, idle(field, at));
  }

  const System& system_;
  const Unknowns& unknowns_;
  const CellReader<Dim, Grid>& reader_;
  const Planes& values_;

  double density_;
  bool isothermal_;
  bool inertia_;
  std::array<double, most_unknowns> row_scales_{};
  std::array<double, most_unknowns> inverse_scales_{};
  std::array<double, most_unknowns> diffusivities_{};
};

}  // namespace smaphase
