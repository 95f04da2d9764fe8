#pragma once

#include "smaphase/discretization/detail/reach.hpp"
#include "smaphase/discretization/detail/terminals.hpp"
#include "smaphase/discretization/detail/workspace.hpp"
#include "smaphase/discretization/supports.hpp"
#include "smaphase/discretization/unknowns.hpp"
#include "smaphase/discretization/walls.hpp"
#include "smaphase/material/law.hpp"
#include "smaphase/petsc/handle.hpp"

namespace smaphase {

/// A problem on its grid: Q1 displacements at the nodes of one DMDA, and the other fields once
/// per cell. Unknowns that are prescribed (Dirichlet), void or padding have the equation
/// "value = what it must be".
class System {
 public:
  /// Collective. Throws InputError when the grid cannot be split over the ranks, or the shape and
  /// the conditions do not make one specimen that is held.
  System(MPI_Comm comm, Problem problem);

  MPI_Comm comm() const { return lattice().comm(); }
  DM dm() const { return dm_; }
  const Problem& problem() const { return problem_; }
  const MaterialConstants& material() const { return problem_.law->constants(); }
  const Unknowns& unknowns() const { return unknowns_; }
  const Lattice& lattice() const { return geometry_.lattice; }
  const Geometry& geometry() const { return geometry_; }
  const Walls& walls() const { return walls_; }
  /// Both are null without an electric condition.
  const detail::Circuit* circuit() const { return circuit_.get(); }
  detail::Terminals* terminals() const { return terminals_.get(); }
  const EndFace& end_face() const { return end_face_; }
  /// Kept from a release; the program asks boundary().
  const std::vector<Pin>& pins() const { return boundary_.pins(); }
  /// See free_components().
  const Planes& free() const { return boundary_.free(); }
  const detail::Boundary& boundary() const { return boundary_; }
  const detail::Reach& reach() const { return reach_; }
  /// The plates' rotations with their whole turns, as far as follow_the_end() has seen them.
  const std::vector<detail::Winding>& windings() const { return windings_; }
  void set_windings(std::vector<detail::Winding> windings) { windings_ = std::move(windings); }
  double solid_volume() const { return solid_volume_; }
  /// The law's fixed fields, each counted from its origin. They start uniform.
  const Planes& fixed() const { return fixed_; }
  /// Whether they differ from their origins anywhere.
  bool has_varying_fixed() const { return has_varying_fixed_; }
  /// Collective. Takes the owned cells of `planes`.
  void set_fixed(Planes planes);

  detail::Workspace& workspace() const { return workspace_; }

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

  /// Collective. Deforms `state` smoothly until each support is where its conditions put it.
  void follow_the_end(double time, Vec state) const { follow_the_supports({time}, state); }
  void follow_the_supports(const detail::LoadLevel& level, Vec state) const;
  /// Collective. Lets terminals() describe a state, if there is a circuit.
  void follow_the_resistivity(const Planes& state) const;
  /// Collective. Also gives `state` the potential that goes with its phase and its strain.
  void follow_the_electrodes(double time, Vec state) const;

 private:
  Problem problem_;
  Unknowns unknowns_;
  Geometry geometry_;
  detail::Boundary boundary_;
  detail::Reach reach_;
  mutable std::vector<detail::Winding> windings_;
  Walls walls_;
  EndFace end_face_;
  double solid_volume_;
  petsc::OwnedDM dm_;
  Planes fixed_;
  mutable detail::Workspace workspace_;
  bool has_varying_fixed_ = false;
  std::unique_ptr<const detail::Circuit> circuit_;
  std::unique_ptr<detail::Terminals> terminals_;
};

}  // namespace smaphase
