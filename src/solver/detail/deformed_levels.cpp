#include "smaphase/solver/detail/deformed_levels.hpp"

#include "smaphase/discretization/assembly_parts.hpp"
#include "smaphase/discretization/detail/kinematics.hpp"
#include "smaphase/discretization/sweep.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase::detail {
namespace {

/// A coarse grid misjudges a buckling load a little. With this share of the stress, its stiffness stays
/// definite for as long as the specimen is stable.
constexpr double stress_share = 0.9;

/// The stress of the hourglass modes joins the mean, so that a turn of many cells together costs what it
/// does. Without it, a curved beam would seem to be compressed.
template <int Dim>
[[gnu::flatten]] void find_mean_stress(const System& system, const Equations::Point& point, double factor,
                                       Planes& stress) {
  const Element<Dim> element(system.lattice(), system.material());
  for_each_pack(system.lattice(), [&](std::ptrdiff_t at) {
    const FiniteStrain<Pack, Dim> cell(element, element.modes(point.state, at));
    const auto forces = element.forces(
        Tensor<Pack, Dim>{}, Element<Dim>::scaled(load(point.stress[tensor_size(Dim)] + at), cell.hourglass));
    unrolled<tensor_size(Dim)>([&](int c) {
      const int i = tensor_axes(Dim, c).first;
      const int j = tensor_axes(Dim, c).second;
      const Pack added = sum_over<Element<Dim>::corners>([&](int mode) {
        return cell.hourglass[i][mode] * forces[j][mode] + cell.hourglass[j][mode] * forces[i][mode];
      });
      store(stress[c] + at, factor * (load(point.stress[c] + at) + added));
    });
  });
}

}  // namespace

DeformedLevels::DeformedLevels(const System& system, const Hierarchy& hierarchy)
    : system_(system), hierarchy_(hierarchy), dimension_(system.lattice().dimension()) {
  for (int level = 0; level < hierarchy.depth(); ++level) {
    const Geometry& geometry = hierarchy.geometry(level);
    const Lattice& lattice = geometry.lattice;
    levels_.push_back({Planes(lattice, shift_plane(dimension_)), Planes(lattice, dimension_ * dimension_),
                       Planes(lattice, dimension_)});
    std::copy_n(geometry.weight[0], lattice.ghosted().size(), levels_.back().cells[modulus_plane()]);
    with_dimension(dimension_, [&]<int Dim>() { find_frames<Dim>(level); });
    if (level > 0) transfers_.emplace_back(hierarchy.geometry(level - 1).lattice, lattice, Centering::cell);
  }
}

double DeformedLevels::change_to(const Planes& state) const {
  return largest_gradient_between(system_, levels_[0].displacement, state);
}

template <int Dim>
[[gnu::flatten]] void DeformedLevels::read_finest(const Equations::Point& point) {
  const Lattice& lattice = system_.lattice();
  const Element<Dim> element(lattice, system_.material());
  const double per_modulus = 1 / system_.unknowns().modulus_scale;
  Level& level = levels_[0];
  for (int axis = 0; axis < Dim; ++axis)
    std::copy_n(point.state[axis], lattice.ghosted().size(), level.displacement[axis]);
  for_each_pack(lattice, [&](std::ptrdiff_t at) {
    const auto modes =
        Element<Dim>::scaled(load(system_.geometry().weight[0] + at), element.modes(point.state, at));
    store(level.cells[modulus_plane()] + at, per_modulus * load(point.modulus[0] + at));
    unrolled<Dim>([&](int i) {
      store(level.cells[shift_plane(i)] + at, modes[i][0] / Element<Dim>::corners);
      unrolled<Dim>(
          [&](int j) { store(level.cells[gradient_plane(i, j)] + at, element.slope(j) * modes[i][1 << j]); });
    });
  });
  lattice.owned_cells().for_each([&](const Index& cell) {
    const auto at = lattice.offset(cell);
    const Vector3 centre = lattice.box().cell_centre(cell);
    unrolled<Dim * Dim>([&](int entry) {
      level.cells[shift_plane(entry / Dim)][at] -=
          level.cells[gradient_plane(entry / Dim, entry % Dim)][at] * centre[entry % Dim];
    });
  });
}

template <int Dim>
[[gnu::flatten]] void DeformedLevels::find_frames(int number) {
  const Geometry& geometry = hierarchy_.geometry(number);
  Level& level = levels_[number];
  for_each_pack(geometry.lattice, [&](std::ptrdiff_t at) {
    const Pack solid = load(geometry.weight[0] + at);
    const Pack inverse = where(solid > 0.0, 1.0 / solid, Pack{});
    const auto f = Matrix<Pack, Dim>::from([&](int i, int j) {
      return inverse * load(level.cells[gradient_plane(i, j)] + at) + (i == j ? 1.0 : 0.0);
    });
    // Gershgorin's bound on the square of the largest stretch. A rotation alone would not do: it must be F
    // for a rigid motion of the stretched cell to cost nothing.
    Pack bound = constant<Pack>(1);
    unrolled<Dim>([&](int i) {
      const Pack row = sum_over<Dim>(
          [&](int j) { return magnitude(sum_over<Dim>([&](int k) { return f(k, i) * f(k, j); })); });
      bound = where(row > bound, row, bound);
    });
    const Pack scale = 1.0 / bound;
    unrolled<Dim * Dim>([&](int entry) { store(level.frames[entry] + at, scale * f.entries[entry]); });
  });
}

/// Each node goes where the cells around it would put it.
void DeformedLevels::place_nodes(int number) {
  const Geometry& geometry = hierarchy_.geometry(number);
  const Lattice& lattice = geometry.lattice;
  const int corners = 1 << dimension_;
  Level& level = levels_[number];
  level.displacement.clear();
  lattice.touching_cells().for_each([&](const Index& cell) {
    const auto at = lattice.offset(cell);
    for (int corner = 0; corner < corners && geometry.weight[0][at] > 0; ++corner) {
      const Index node = corner_of(cell, corner);
      if (!lattice.owned().contains(node)) continue;
      const Vector3 position = lattice.box().node_position(node);
      for (int i = 0; i < dimension_; ++i) {
        double moved = level.cells[shift_plane(i)][at];
        for (int j = 0; j < dimension_; ++j) moved += level.cells[gradient_plane(i, j)][at] * position[j];
        level.displacement[i][lattice.offset(node)] +=
            moved / (corners * geometry.share[0][lattice.offset(node)]);
      }
    }
  });
  geometry.halo.update(level.displacement);
}

void DeformedLevels::settle(const Equations::Point& point) {
  const double factor = stress_share / system_.unknowns().modulus_scale;
  with_dimension(dimension_,
                 [&]<int Dim>() { find_mean_stress<Dim>(system_, point, factor, levels_[0].cells); });
}

void DeformedLevels::update(const Equations::Point& point) {
  const int last = hierarchy_.depth() - 1;
  with_dimension(dimension_, [&]<int Dim>() {
    read_finest<Dim>(point);
    for (int level = 1; level <= last; ++level) {
      transfers_[level - 1].restrict(levels_[level - 1].cells, levels_[level].cells);
      hierarchy_.geometry(level).halo.update(levels_[level].cells);
    }
    for (int level = 0; level < std::max(last, 1); ++level) find_frames<Dim>(level);
  });
  if (last > 0) place_nodes(last);
}

}  // namespace smaphase::detail
