#include "smaphase/discretization/system.hpp"

#include <petscdmda.h>

#include "smaphase/discretization/grid/interlaced.hpp"
#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/collective.hpp"
#include "smaphase/petsc/versions.hpp"

namespace smaphase {
namespace {

Problem with_element(Problem problem) {
  problem.box.element = element_of(problem);
  return problem;
}

double volume_of(const Geometry& geometry) {
  const Lattice& lattice = geometry.lattice;
  double cells = 0;
  lattice.for_each(lattice.owned_cells(),
                   [&](const Index& cell) { cells += geometry.volume()[lattice.offset(cell)]; });
  return petsc::reduced(lattice.comm(), cells) * lattice.box().cell_volume();
}

/// A 1D DMDA for a part, whose listed nodes lie end to end, rank after rank.
petsc::OwnedDM listed_dmda(const Lattice& lattice, const Unknowns& unknowns) {
  std::vector<PetscInt> counts(petsc::size_of(lattice.comm()));
  const auto count = static_cast<PetscInt>(lattice.owned_count());
  MPI_Allgather(&count, 1, MPIU_INT, counts.data(), 1, MPIU_INT, lattice.comm());
  petsc::OwnedDM dm;
  petsc::check(DMDACreate1d(lattice.comm(), DM_BOUNDARY_NONE, static_cast<PetscInt>(lattice.node_count()),
                            unknowns.count, 0, counts.data(), dm.out()));
  return dm;
}

petsc::OwnedDM box_dmda(const Lattice& lattice, const Unknowns& unknowns) {
  std::array<std::vector<PetscInt>, 3> counts;
  for (int axis = 0; axis < 3; ++axis)
    for (std::size_t part = 1; part < lattice.starts(axis).size(); ++part)
      counts[axis].push_back(lattice.starts(axis)[part] - lattice.starts(axis)[part - 1]);
  const Index nodes = lattice.box().all_nodes().end;
  const Index parts = lattice.all_parts().end;
  petsc::OwnedDM dm;
  petsc::check(DMDACreate3d(lattice.comm(), DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE,
                            DMDA_STENCIL_BOX, nodes[0], nodes[1], nodes[2], parts[0], parts[1], parts[2],
                            unknowns.count, 1, counts[0].data(), counts[1].data(), counts[2].data(),
                            dm.out()));
  return dm;
}

petsc::OwnedDM create_dmda(const Lattice& lattice, const Unknowns& unknowns) {
  auto dm = lattice.node_list() != nullptr ? listed_dmda(lattice, unknowns) : box_dmda(lattice, unknowns);
  petsc::check(DMSetUp(dm));
  for (int field = 0; field < unknowns.count; ++field)
    petsc::check(DMDASetFieldName(dm, field, unknowns.names[field].c_str()));
  return dm;
}

}  // namespace

System::System(MPI_Comm comm, Problem problem, const GeometryCheck& check)
    : problem_(with_element(std::move(problem))),
      unknowns_(problem_),
      geometry_(make_geometry(comm, problem_, check)),
      supports_(geometry_, problem_),
      partition_of_unity_(geometry_, supports_, problem_),
      windings_(supports_.plates().size()),
      heat_exchange_(geometry_.lattice, problem_),
      end_face_(geometry_),
      solid_volume_(volume_of(geometry_)),
      dm_(create_dmda(geometry_.lattice, unknowns_)),
      fixed_(geometry_.lattice, size_of(unknowns_.fixed)),
      workspace_(geometry_.lattice, unknowns_) {
  if (problem_.has_circuit()) {
    circuit_ = std::make_unique<const Circuit>(geometry_, problem_);
    terminals_ = std::make_unique<Terminals>(*circuit_);
    const double voltage = terminals_->typical_voltage();
    unknowns_.scales[unknowns_.potential] = unknowns_.fields.back().scale = voltage;
    unknowns_.row_scales[unknowns_.potential] = 1 / (voltage * circuit_->typical_conductance());
  }
  terms_ = Terms(*this);
}

void System::set_fixed(Planes planes) {
  fixed_ = std::move(planes);
  geometry_.halo.update(fixed_);
  bool varies = false;
  for (int plane = 0; plane < fixed_.count(); ++plane)
    lattice().for_each(lattice().owned_cells(),
                       [&](const Index& cell) { varies |= fixed_[plane][lattice().offset(cell)] != 0; });
  has_varying_fixed_ = petsc::reduced(comm(), varies ? 1 : 0, MPI_MAX) > 0;
}

petsc::OwnedVec System::create_vector() const {
  petsc::OwnedVec vector;
  petsc::check(DMCreateGlobalVector(dm_, vector.out()));
  return vector;
}

void System::gather(Vec vector, Planes& planes, int with_ghosts) const {
  const petsc::ReadView values(vector);
  const Interlaced entries(*this, values.data());
  geometry_.halo.fill_and_update(planes, with_ghosts, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
    unscale(entries, unknowns_.scales, begin, end, planes);
  });
}

const Planes& System::gathered(Vec vector) const {
  const auto version = petsc::version_of(vector);
  const bool is_there = workspace_.holds(version);
  Planes& planes = workspace_.state();
  if (!is_there) gather(vector, planes);
  workspace_.mark(version);
  return planes;
}

void System::gather_some(Vec vector, std::initializer_list<int> unknowns, Planes& planes) const {
  const petsc::ReadView values(vector);
  int plane = 0;
  for (const int unknown : unknowns)
    copy_into_plane(lattice(), values.data() + unknown, unknowns_.count, unknowns_.scales[unknown],
                    planes[plane++]);
  geometry_.halo.update(planes, plane);
}

}  // namespace smaphase
