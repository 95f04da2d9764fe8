#include "smaphase/discretization/kernels/products.hpp"

#include "smaphase/discretization/grid/prefetcher.hpp"
#include "smaphase/discretization/kernels/cell_tangent.hpp"
#include "smaphase/discretization/kernels/scaled_rows.hpp"

namespace smaphase {
namespace {

Prefetcher prefetcher_for(const System& system, const Equations::Point& point, bool wants_rates) {
  Prefetcher ahead = prefetcher_for(system, point.state, wants_rates);
  if (wants_rates) ahead.cells(point.rate, system.unknowns().cell_begin, system.unknowns().cell_end);
  ahead.cells(point.modulus).cells(point.stress);
  return ahead;
}

/// The change of ScaledRows's `heat_loss`.
SMAPHASE_INLINE Pack heat_loss_of(const System& system, std::ptrdiff_t at, Pack warming) {
  return system.problem().thermal.isothermal ? warming
                                             : load(system.heat_exchange().conductance() + at) * warming;
}

/// Writes the product into `force_rows` if that is given, and otherwise into `all_rows`.
template <int Dim, template <class, int> class Strain>
[[gnu::flatten]] void sweep_rows(const System& system, const Equations::Point& point, const Planes& direction,
                                 double* all_rows, double factor, Planes* force_rows) {
  const CellTangent<Dim, Strain> tangent(system, point);
  const auto& reader = tangent.reader;
  const ScaledRows scaled(system, reader, direction);
  const Interlaced rows(system, all_rows);
  const bool wants_all = force_rows == nullptr;
  const Prefetcher point_ahead = prefetcher_for(system, point, wants_all);
  const Prefetcher direction_ahead = prefetcher_for(system, direction, wants_all);
  Prefetcher geometry_ahead = prefetcher_for(system, wants_all);
  if (!wants_all) geometry_ahead.cells(*force_rows);
  reader.cells.sweep(
      system.workspace().partial(),
      [&](std::ptrdiff_t at) {
        direction_ahead(at);
        typename CellKernels<Dim>::Direction along;
        tangent.read(direction, at, along, wants_all);
        CellResponse<Pack, Dim> change;
        auto forces = tangent.change(at, reader.modes(direction, at), along, change, wants_all);
        point_ahead(at);
        if (wants_all) scaled.put_cells(rows, at, change, heat_loss_of(system, at, along.state.theta));
        return forces;
      },
      [&](std::ptrdiff_t at, int axis, Pack force) {
        if (axis == 0) geometry_ahead(at);
        const auto rate = [&](int unknown) { return point.shift * load(direction[unknown] + at); };
        if (wants_all) return scaled.put_nodes(rows, at, axis, force, rate);
        store((*force_rows)[axis] + at, factor * scaled.momentum(at, axis, force, rate));
      });
}

template <int Dim, template <class, int> class Strain>
[[gnu::flatten]] void write_cell_rows(const System& system, const Equations::Point& point, Planes& planes,
                                      Planes* diffusing, const PackWork& then) {
  const CellTangent<Dim, Strain> tangent(system, point);
  const auto& reader = tangent.reader;
  const ScaledRows scaled(system, reader, planes);
  const Unknowns& unknowns = system.unknowns();
  const bool adds = diffusing == nullptr;
  const Prefetcher point_ahead = prefetcher_for(system, point, true);
  Prefetcher direction_ahead = prefetcher_for(system, planes);
  direction_ahead.cells(reader.weight).links(system.geometry()).cells(system.heat_exchange().conductance());
  std::vector<double*> targets(unknowns.cell_end);
  for (int field = 0; field < unknowns.cell_end; ++field) targets[field] = planes[field];
  for (int place = 0; !adds && place < std::ssize(unknowns.diffusing); ++place)
    direction_ahead.cells(targets[unknowns.diffusing[place].first] = (*diffusing)[place]);
  typename CellKernels<Dim>::Direction along{};

  const auto write_pack = [&](std::ptrdiff_t at) {
    const auto add = [&](int field, Pack is_active, Pack value) {
      store(planes[field] + at,
            load(planes[field] + at) + where(is_active > 0.0, unknowns.row_scales[field] * value, Pack{}));
    };
    const auto replace = [&](int field, Pack row) { store(targets[field] + at, row); };

    const auto rate = [&](int unknown) { return point.shift * load(planes[unknown] + at); };
    for (int axis = 0; axis < unknowns.cell_begin - unknowns.velocity; ++axis)
      adds ? add(unknowns.velocity + axis, load(system.geometry().share[0] + at), -rate(axis))
           : replace(unknowns.velocity + axis, scaled.velocity(at, axis, rate));
    const Pack solid = load(reader.weight + at);
    if (!any_of(solid > 0.0)) {
      for (int field = unknowns.cell_begin; !adds && field < unknowns.cell_end; ++field)
        replace(field, scaled.idle(field, at));
      return;
    }
    direction_ahead(at);
    if (!adds) tangent.read(planes, at, along);
    CellResponse<Pack, Dim> change;
    tangent.change(at, reader.modes(planes, at), along, change);
    point_ahead(at);
    if (!adds) return scaled.cells(at, change, heat_loss_of(system, at, along.state.theta), replace);
    if (system.problem().thermal.isothermal) change.heat = Pack{};
    unrolled<UnitDirections<Dim>::first_own>([&](int unknown) {
      add(unknowns.cell_begin + unknown, solid, UnitDirections<Dim>::equation(change, unknown));
    });
    for (int c = 0; c < reader.own_count; ++c) add(unknowns.own + c, solid, change.own[c]);
  };

  for_each_few_packs(system.lattice(), then, write_pack);
}

void multiply_rows(const System& system, const Equations::Point& point, const Planes& direction,
                   double* all_rows, double factor, Planes* force_rows) {
  with_kinematics(system.problem(), [&]<int Dim, template <class, int> class Strain>() {
    sweep_rows<Dim, Strain>(system, point, direction, all_rows, factor, force_rows);
  });
}

}  // namespace

void multiply_all_rows(const System& system, const Equations::Point& point, const Planes& direction,
                       double* rows) {
  multiply_rows(system, point, direction, rows, 1, nullptr);
}

void multiply_force_rows(const System& system, const Equations::Point& point, const Planes& direction,
                         double factor, Planes& rows) {
  multiply_rows(system, point, direction, nullptr, factor, &rows);
}

void multiply_cell_rows(const System& system, const Equations::Point& point, Planes& direction,
                        Planes* diffusing, const PackWork& then) {
  with_kinematics(system.problem(), [&]<int Dim, template <class, int> class Strain>() {
    write_cell_rows<Dim, Strain>(system, point, direction, diffusing, then);
  });
}

}  // namespace smaphase
