#include "smaphase/discretization/electric/circuit.hpp"

#include <fmt/format.h>

#include <map>

#include "smaphase/core/dual.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/discretization/conditions/exposed_surface.hpp"
#include "smaphase/discretization/cut_cells/solid_cells.hpp"
#include "smaphase/discretization/grid/pieces.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {

Circuit::Circuit(const Geometry& geometry, const Problem& problem)
    : geometry_(geometry),
      plain_resistivity_(problem.law->constants().resistivity_a),
      electrodes_(electrodes_of(problem)),
      per_volume_(geometry.lattice, 1),
      numbers_(geometry.lattice.stored_count()) {
  const Lattice& lattice = geometry.lattice;
  const MaterialConstants& material = problem.law->constants();
  if (material.resistivity_a <= 0 || material.resistivity_m <= 0)
    throw InputError(electrodes_[0].option + ": needs -sma_resistivity_a and -sma_resistivity_m");
  petsc::fail_together(lattice.comm(), [&] { find_contacts(problem); });
  const Planes live = require_return_paths();
  lattice.for_each(lattice.owned_cells(), [&](const Index& cell) {
    const auto at = lattice.offset(cell);
    if (live[0][at] > 0) per_volume_[0][at] = 1 / geometry.volume()[at];
  });
  find_links();
  std::erase_if(links_, [&](const Link& link) { return live[0][link.from] == 0; });
  lattice.for_each(lattice.ghosted(),
                   [&](const Index& node) { numbers_[lattice.offset(node)] = lattice.global_number(node); });
  for (int axis = 0; axis < lattice.dimension(); ++axis)
    typical_conductance_ += 2 / (material.resistivity_a * std::pow(lattice.box().spacing(axis), 2));
}

bool Circuit::has_floating() const {
  return std::ranges::any_of(electrodes_, [](const auto& one) { return one.kind.action == Action::current; });
}

void Circuit::find_contacts(const Problem& problem) {
  std::map<std::pair<int, int>, Contact> found;
  for_each_exposure(geometry_.lattice, problem, [&](const Exposure& exposure) {
    const auto shares = shares_of(electrodes_, exposure);
    const auto at = static_cast<int>(geometry_.lattice.offset(exposure.cell));
    for (int electrode = 0; electrode < std::ssize(electrodes_); ++electrode) {
      if (shares[electrode] <= 0) continue;
      const Contact first{at, electrode, 0, (1 / exposure.depth) * exposure.normal};
      found.try_emplace({at, electrode}, first).first->second.factor +=
          shares[electrode] * exposure.per_volume * geometry_.volume()[at] / exposure.depth;
    }
  });
  for (const auto& entry : found) contacts_.push_back(entry.second);
}

/// A cut cell's potential is that at the middle of the whole cell, which makes the fluxes exact in a uniform
/// field along any insulated surface. At an electrode it is that at the centroid, which lies inside the
/// solid.
void Circuit::find_links() {
  const Lattice& lattice = geometry_.lattice;
  const Box& box = lattice.box();
  const auto part = lattice.solid_cells();
  Planes volumes = owned_solid(geometry_);
  Planes touches(lattice, 1);
  for (const Contact& contact : contacts_) touches[0][contact.at] = 1;
  geometry_.halo.update(volumes);
  geometry_.halo.update(touches);
  const auto site_of_potential = [&](const Index& cell) {
    return touches[0][lattice.offset(cell)] > 0 ? part->centroid(cell) : box.cell_centre(cell);
  };
  lattice.for_each(lattice.touching_cells(), [&](const Index& cell) {
    const auto from = static_cast<int>(lattice.offset(cell));
    for (int axis = 0; axis < lattice.dimension(); ++axis) {
      const Index next = shifted(cell, axis, 1);
      double factor = geometry_.links[axis][from];
      if (factor == 0 || !(lattice.owned().contains(cell) || lattice.owned().contains(next))) continue;
      const double width = box.width(axis, cell[axis]);
      const double length =
          part ? std::max(site_of_potential(next)[axis] - site_of_potential(cell)[axis], width / 4) : width;
      if (part)
        factor = part->opening(cell, axis) * box.volume_of(cell) / (box.cell_volume() * width * length);
      const auto to = static_cast<int>(lattice.offset(next));
      // By volume, so that a sliver takes no more of the heat than it can hold.
      links_.push_back(
          {from, to, factor, volumes[0][from] / (volumes[0][from] + volumes[0][to]), axis, length});
    }
  });
}

/// Collective. Marks the cells that current can reach from the flagged electrodes, and flags those that it
/// meets. It passes through them, as through a crimp that joins two wires.
Planes Circuit::reached_from(std::vector<double>& is_joined) const {
  const Lattice& lattice = geometry_.lattice;
  while (true) {
    std::vector<bool> is_seed(lattice.stored_count());
    for (const Contact& contact : contacts_)
      if (is_joined[contact.electrode] > 0) is_seed[contact.at] = true;
    Planes reached = reached_cells(
        geometry_, [&](const Index& cell) { return is_seed[lattice.offset(cell)]; }, Path::through_links);
    const auto before = is_joined;
    for (const Contact& contact : contacts_)
      if (reached[0][contact.at] > 0) is_joined[contact.electrode] = 1;
    petsc::reduce(lattice.comm(), is_joined, MPI_MAX);
    if (is_joined == before) return reached;
  }
}

/// Collective. Marks the cells of all the circuits.
Planes Circuit::require_return_paths() const {
  const std::size_t count = electrodes_.size();
  std::vector<double> is_checked(count);
  for (std::size_t electrode = 0; electrode < count; ++electrode) {
    if (is_checked[electrode] > 0) continue;
    std::vector<double> is_joined(count);
    is_joined[electrode] = 1;
    reached_from(is_joined);
    bool has_voltage = false;
    for (std::size_t other = 0; other < count; ++other) {
      has_voltage = has_voltage || (is_joined[other] > 0 && !floats(other));
      is_checked[other] += is_joined[other];
    }
    const bool is_alone = std::ranges::count(is_joined, 1.0) == 1;
    if (is_alone || !has_voltage)
      throw InputError(
          fmt::format("{}: the circuit has no return path, as {}; give another region{} a voltage, as in "
                      "-bc_{}_voltage 0",
                      electrodes_[electrode].option,
                      !is_alone    ? "the currents do not cancel and no region has a voltage"
                      : count == 1 ? "no other region has a voltage or a current"
                                   : "no solid joins this region to another that has a voltage or a current",
                      count == 1 ? "" : " of the same piece",
                      count > 1                              ? "REGION"
                      : electrodes_[0].region.name == "xmin" ? "xmax"
                                                             : "xmin"));
  }
  return reached_from(is_checked);
}

}  // namespace smaphase
