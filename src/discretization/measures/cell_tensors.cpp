#include "smaphase/discretization/measures/cell_tensors.hpp"

#include <algorithm>
#include <cmath>

#include "smaphase/discretization/cut_cells/solid_cells.hpp"
#include "smaphase/discretization/kernels/cell_reader.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

/// What a cell's hourglass modes add to the strain on its upper face across `depth`. That face is free of
/// stress.
template <int Dim, GridType Grid>
Tensor<Pack, Dim> strain_of_bending(const Element<Dim, Grid>& element, const ModesOf<Pack, Dim>& hourglass,
                                    int depth, double nu) {
  auto strain = Tensor<Pack, Dim>::from([&](int component) {
    const auto [a, b] = tensor_axes(Dim, component);
    if (a == depth || b == depth) return Pack{};
    return 0.5 * (element.slope(b) * hourglass[a][1 << b | 1 << depth] +
                  element.slope(a) * hourglass[b][1 << a | 1 << depth]);
  });
  strain[depth] = -(Dim == 3 ? nu / (1 - nu) : nu) * trace(strain);
  return strain;
}

}  // namespace

Components CellTensors::at(std::ptrdiff_t cell, const Vector3& within) const {
  Components tensor{};
  std::copy_n(&means.values[cell * means.components], means.components, tensor.begin());
  for (int entry = 0; entry < bending.components; ++entry)
    tensor[entry % means.components] +=
        within[entry / means.components] * bending.values[cell * bending.components + entry];
  return tensor;
}

ThinWalls::ThinWalls(const System& system) : system_(system) {
  const Lattice& lattice = system.lattice();
  const Geometry& geometry = system.geometry();
  if (system.problem().may_bend() && lattice.box().all_cells().size() > 1) {
    const Planes owned = owned_solid(geometry);
    lattice.for_each(lattice.owned_cells(), [&](const Index& cell) {
      const auto at = lattice.offset(cell);
      for (int axis = 0; axis < lattice.dimension() && counted_cells(geometry, owned)[at] > 0; ++axis) {
        const Index behind = lattice.neighbour(cell, 2 * axis);
        if (geometry.links[axis][at] == 0 &&
            (!lattice.ghosted().contains(behind) || geometry.links[axis][lattice.offset(behind)] == 0))
          axes_[cell] |= 1 << axis;
      }
    });
  }
  exist_ = petsc::reduced(system.comm(), static_cast<double>(axes_.size())) > 0;
}

template <int Dim, template <class, int> class Strain>
void ThinWalls::find_bending(const Planes& state, Field& stress, Field& strain) const {
  constexpr int size = tensor_size(Dim);
  const ReaderFor<Dim, Strain> reader(system_);
  const auto part = system_.lattice().solid_cells();
  for (const auto& [cell, axes] : axes_) {
    const auto lane = system_.lattice().offset(cell) % pack_width;
    const auto at = system_.lattice().offset(cell) - lane;
    decltype(auto) element = reader.cells.element(at);
    const Strain<Pack, Dim> bent(element, reader.modes(state, at));
    CellResponse<Pack, Dim> response;
    reader.law.respond(reader.local_input(bent.strain, state, at), response);
    for (int depth = 0; depth < Dim; ++depth) {
      if ((axes >> depth & 1) == 0) continue;
      const double reach = part ? std::sqrt(3 * part->shape_of(cell).variances[depth]) : 1;
      auto added = reach * strain_of_bending(element, bent.hourglass, depth, system_.material().nu);
      auto stressed = response.modulus * system_.material().unit_stress(added);
      for (int c = 0; c < size; ++c) {
        stress.at(cell, depth * size + c) = stressed[c][lane];
        strain.at(cell, depth * strain.components / Dim + c) = added[c][lane];
      }
      if constexpr (Dim == 2) strain.at(cell, depth * 4 + 3) = added[depth][lane];
    }
  }
}

std::array<CellTensors, 2> ThinWalls::tensors(Vec state) const {
  Fields means = tensor_fields(system_, state, true);
  std::array both{CellTensors{std::move(means[0]), {}}, CellTensors{std::move(means[1]), {}}};
  for (auto& [mean, bending] : both) {
    const int components = exist_ ? system_.lattice().dimension() * mean.components : 0;
    bending = {"bending",  mean.unit,  mean.centering,
               components, mean.block, std::vector<double>(mean.size() * components),
               mean.listed};
  }
  if (exist_)
    with_kinematics(system_.problem(), [&]<int Dim, template <class, int> class Strain>() {
      find_bending<Dim, Strain>(system_.gathered(state), both[0].bending, both[1].bending);
    });
  return both;
}

}  // namespace smaphase
