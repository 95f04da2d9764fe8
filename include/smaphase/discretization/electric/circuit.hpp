#pragma once

#include "smaphase/discretization/grid/geometry.hpp"
#include "smaphase/discretization/problem.hpp"
#include "smaphase/material/law.hpp"

// The electric conditions of a problem. Each makes its region an electrode, which has one voltage all over.

namespace smaphase {

/// The electrodes. If all have currents and those cancel, one is grounded to fix the potential's constant.
std::vector<Condition> electrodes_of(const Problem& problem);

/// The index of the electrode that drives the circuit, whose resistance and pulses are reported.
std::size_t driving_electrode(const std::vector<Condition>& electrodes);

/// The magnitude of the driving electrode's current, or of its voltage against the return electrode.
PiecewiseLinear strength_of_drive(const std::vector<Condition>& electrodes);

/// The specimen as a network of resistors: two-point fluxes between cells, and from cells to the electrodes.
/// Conductances, currents and heat are per mean cell volume, which keeps the network symmetric.
class Circuit {
 public:
  /// Two cells in series, of which at least one is owned. The places are offsets in a plane.
  struct Link {
    int from;
    int to;
    double factor;  ///< the conductance at unit resistivity
    double share;   ///< of the path that lies in `from`
    int axis;
    double length;

    template <class T>
    T resistivity(const T& of_from, const T& of_to) const {
      return share * of_from + (1 - share) * of_to;
    }
  };
  /// Between an owned cell and an electrode.
  struct Contact {
    int at;
    int electrode;
    double factor;
    Vector3 normal_over_depth;
  };

  /// Collective. Throws InputError if an electrode has no return path.
  Circuit(const Geometry& geometry, const Problem& problem);

  const Geometry& geometry() const { return geometry_; }
  const std::vector<Condition>& electrodes() const { return electrodes_; }
  /// Whether its current is prescribed, so that its voltage follows.
  bool floats(std::size_t electrode) const { return electrodes_[electrode].kind.action == Action::current; }
  bool has_floating() const;
  const std::vector<Link>& links() const { return links_; }
  const std::vector<Contact>& contacts() const { return contacts_; }
  /// The mean cell volume over the solid volume, in the owned cells that current can reach; otherwise 0.
  const double* per_volume() const { return per_volume_[0]; }
  bool is_live(std::ptrdiff_t at) const { return per_volume()[at] > 0; }
  /// A cell's place in PETSc's order of the nodes.
  PetscInt number(std::ptrdiff_t at) const { return numbers_[at]; }
  /// The conductance of a full cell to all its neighbours, by which the potential's rows are scaled.
  double typical_conductance() const { return typical_conductance_; }

  /// The resistivity of unstrained austenite.
  double plain_resistivity() const { return plain_resistivity_; }

 private:
  void find_contacts(const Problem& problem);
  void find_links();
  Planes reached_from(std::vector<double>& is_joined) const;
  Planes require_return_paths() const;

  const Geometry& geometry_;
  double plain_resistivity_;
  std::vector<Condition> electrodes_;
  std::vector<Link> links_;
  std::vector<Contact> contacts_;
  Planes per_volume_;
  std::vector<PetscInt> numbers_;
  double typical_conductance_ = 0;
};

}  // namespace smaphase
