#include "smaphase/discretization/electric/circuit.hpp"

#include <fmt/format.h>

#include <cmath>
#include <map>
#include <set>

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

/// A cut cell's potential is located at the centre of the whole cell, which makes the fluxes exact in a
/// uniform field along an insulated surface. At an electrode it is at the centroid, inside the solid.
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
      const Index next = lattice.neighbour(cell, 2 * axis + 1);
      double factor = geometry_.links[axis][from];
      if (factor == 0 || !(lattice.owned().contains(cell) || lattice.owned().contains(next))) continue;
      const double width = box.width(axis, cell[axis]);
      const double length =
          part ? std::max(site_of_potential(next)[axis] - site_of_potential(cell)[axis], width / 4) : width;
      if (part)
        factor = part->opening(cell, axis) * box.volume_of(cell) / (box.cell_volume() * width * length);
      const auto to = static_cast<int>(lattice.offset(next));
      // Split the link's resistance, and so its Joule heat, by solid volume, or a sliver would overheat.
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
    Planes reached =
        reached_cells(geometry_, [&](const Index& cell) { return is_seed[lattice.offset(cell)]; });
    const auto before = is_joined;
    for (const Contact& contact : contacts_)
      if (reached[0][contact.at] > 0) is_joined[contact.electrode] = 1;
    petsc::reduce(lattice.comm(), is_joined, MPI_MAX);
    if (is_joined == before) return reached;
  }
}

/// Collective. Throws InputError if an electrode has no return path; else marks the cells that conduct.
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

namespace {

bool is_held(const Condition& electrode) { return electrode.kind.action == Action::voltage; }

std::set<double> corner_times(const std::vector<Condition>& electrodes) {
  std::set<double> times;
  for (const Condition& one : electrodes)
    times.insert(one.history.times().begin(), one.history.times().end());
  return times;
}

bool do_currents_cancel(const std::vector<Condition>& electrodes) {
  return std::ranges::all_of(corner_times(electrodes), [&](double time) {
    double sum = 0;
    double size = 0;
    for (const Condition& one : electrodes) {
      sum += one.history(time);
      size += std::abs(one.history(time));
    }
    return std::abs(sum) <= 1e-9 * size;
  });
}

}  // namespace

std::vector<Condition> electrodes_of(const Problem& problem) {
  std::vector<Condition> electrodes;
  std::ranges::copy_if(problem.conditions, std::back_inserter(electrodes),
                       [](const Condition& condition) { return condition.kind.is_electric(); });
  if (electrodes.size() > 1 && std::ranges::none_of(electrodes, is_held) && do_currents_cancel(electrodes)) {
    Condition& drain = *std::ranges::min_element(
        electrodes, {}, [](const Condition& one) { return std::ranges::min(one.history.values()); });
    drain.kind = condition_kind("voltage");
    drain.history = {};
  }
  return electrodes;
}

std::size_t driving_electrode(const std::vector<Condition>& electrodes) {
  const bool has_voltage_difference = std::ranges::count_if(electrodes, is_held) > 1;
  const auto claim = [&](const Condition& one) {
    const auto [lowest, highest] = std::ranges::minmax(one.history.values());
    return std::tuple(has_voltage_difference || !is_held(one), highest > lowest, highest != 0 || lowest != 0,
                      is_held(one), std::max(highest, -lowest));
  };
  return std::ranges::max_element(electrodes, {}, claim) - electrodes.begin();
}

PiecewiseLinear strength_of_drive(const std::vector<Condition>& electrodes) {
  const Condition& driver = electrodes[driving_electrode(electrodes)];
  const auto back = std::ranges::find_if(
      electrodes, [&](const Condition& one) { return &one != &driver && is_held(one) && is_held(driver); });
  const bool has_back = back != electrodes.end();
  std::vector<double> times;
  std::vector<double> sizes;
  double last = 0;
  for (const double time : corner_times(has_back ? std::vector{driver, *back} : std::vector{driver})) {
    const double value = driver.history(time) - (has_back ? back->history(time) : 0);
    const double zero = last * value < 0 ? std::lerp(times.back(), time, last / (last - value)) : time;
    if (zero < time && zero > times.back()) {
      times.push_back(zero);
      sizes.push_back(0);
    }
    times.push_back(time);
    sizes.push_back(std::abs(last = value));
  }
  return {std::move(times), std::move(sizes)};
}

}  // namespace smaphase
