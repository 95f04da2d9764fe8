#pragma once

#include "smaphase/discretization/electric/terminals.hpp"
#include "smaphase/discretization/grid/planes.hpp"
#include "smaphase/discretization/heat/heat_exchange.hpp"
#include "smaphase/discretization/mechanics/end_face.hpp"
#include "smaphase/discretization/mechanics/partition_of_unity.hpp"
#include "smaphase/discretization/unknowns.hpp"
#include "smaphase/petsc/handle.hpp"

namespace smaphase {

/// A problem on its grid: Q1 displacements at the nodes of one DMDA, and the other fields once
/// per cell. Unknowns that are prescribed (Dirichlet), void or padding have the equation
/// "value = what it must be".
class System {
 public:
  /// Collective. Throws InputError when the grid cannot be split over the ranks, or the shape and
  /// the conditions do not make one specimen that is held.
  System(MPI_Comm comm, Problem problem, const GeometryCheck& check = {});

  MPI_Comm comm() const { return lattice().comm(); }
  DM dm() const { return dm_; }
  const Problem& problem() const { return problem_; }
  const MaterialConstants& material() const { return problem_.law->constants(); }
  const Unknowns& unknowns() const { return unknowns_; }
  const Lattice& lattice() const { return geometry_.lattice; }
  const Geometry& geometry() const { return geometry_; }
  const HeatExchange& heat_exchange() const { return heat_exchange_; }
  /// Both are null without an electric condition.
  const Circuit* circuit() const { return circuit_.get(); }
  Terminals* terminals() const { return terminals_.get(); }
  const EndFace& end_face() const { return end_face_; }
  /// 1 for each component of the displacement that is unknown or on a rigid plate.
  const Planes& free() const { return supports_.free(); }
  const Supports& supports() const { return supports_; }
  const PartitionOfUnity& partition_of_unity() const { return partition_of_unity_; }
  /// The plates' rotations with their whole turns, as far as predict() has seen them.
  std::vector<Winding>& windings() const { return windings_; }
  const Terms& terms() const { return terms_; }

  double solid_volume() const { return solid_volume_; }
  /// The law's fixed fields, each counted from its origin. They start uniform.
  const Planes& fixed() const { return fixed_; }
  /// Whether they differ from their origins anywhere.
  bool has_varying_fixed() const { return has_varying_fixed_; }
  /// Collective. Takes the owned cells of `planes`.
  void set_fixed(Planes planes);

  Workspace& workspace() const { return workspace_; }

  /// Collective. A zero state: at rest, at the initial temperature.
  petsc::OwnedVec create_vector() const;
  /// Collective. Unscales a vector into planes, and fills the ghosts of the first `with_ghosts`.
  void gather(Vec vector, Planes& planes, int with_ghosts) const;
  void gather(Vec vector, Planes& planes) const { gather(vector, planes, planes.count()); }
  /// Collective. The same into the workspace, unless that still holds it.
  const Planes& gathered(Vec vector) const;
  /// Collective. The same for a few unknowns, into the first planes.
  void gather_some(Vec vector, std::initializer_list<int> unknowns, Planes& planes) const;
  /// Where a node's first unknown is in this rank's part of a vector.
  std::ptrdiff_t entry_of(const Index& node) const { return lattice().owned_offset(node) * unknowns_.count; }

  /// Collective. These call the function of the same name on each Term.
  void predict(const LoadLevel& level, Vec state) const {
    for (const auto& term : terms_) term->predict(level, state);
  }
  void make_consistent(double time, Vec state) const {
    for (const auto& term : terms_) term->make_consistent(time, state);
  }

 private:
  Problem problem_;
  Unknowns unknowns_;
  Geometry geometry_;
  Supports supports_;
  PartitionOfUnity partition_of_unity_;
  mutable std::vector<Winding> windings_;
  HeatExchange heat_exchange_;
  EndFace end_face_;
  double solid_volume_;
  petsc::OwnedDM dm_;
  Planes fixed_;
  mutable Workspace workspace_;
  bool has_varying_fixed_ = false;
  std::unique_ptr<const Circuit> circuit_;
  std::unique_ptr<Terminals> terminals_;
  Terms terms_;
};

}  // namespace smaphase
