// Finds the rigid-body modes that no condition holds, which are the null space of the stiffness. It refuses a
// load on them, and otherwise pins them.

#include <fmt/format.h>

#include "smaphase/core/errors.hpp"
#include "smaphase/discretization/conditions/exposed_surface.hpp"
#include "smaphase/discretization/grid/pieces.hpp"
#include "smaphase/discretization/mechanics/supports.hpp"
#include "smaphase/material/law.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

using Square = std::array<Rigid, 6>;

/// The space of the rigid motions that are still free. Rotations are about the box's centre, and move its
/// corners by about as much as unit translations do.
class Freedom {
 public:
  explicit Freedom(const Box& box) : centre_(box.centre()), radius_(length(box.size) / 2) {
    for (int motion = 0; motion < 6; ++motion)
      projector_[motion][motion] = box.dimension == 3 || motion < 2 || motion == 5 ? 1 : 0;
  }

  /// The rigid motion that holding a point along an axis prevents, and that a unit force there drives.
  Rigid at(const Vector3& position, int axis) const {
    return rigid_motions((1 / radius_) * (position - centre_), axis);
  }
  /// The same for one of a plate's motions.
  Rigid of_plate(const Vector3& centre, int motion) const {
    Rigid turn{};
    turn.at(motion) = 1;
    return motion < 3 ? at(centre, motion) : turn;
  }
  double radius() const { return radius_; }

  int count() const {
    return static_cast<int>(std::lround(sum_over<6>([&](int i) { return projector_[i][i]; })));
  }
  Rigid free_part(const Rigid& motion) const {
    Rigid part{};
    for (int i = 0; i < 6; ++i) part[i] = dot(projector_[i], motion);
    return part;
  }
  double size_of_free_part(const Rigid& motion) const {
    const Rigid part = free_part(motion);
    return std::sqrt(dot(part, part));
  }

  void hold(const Rigid& motion) {
    const Rigid part = free_part(motion);
    add_square(part, -1 / dot(part, part), projector_);
  }

  /// Holds the range of a sum of squares, which a Cholesky factorisation with pivoting finds.
  void hold(Square squares) {
    constexpr double rounding = 1e-12;
    while (count() > 0) {
      int pivot = 0;
      for (int i = 0; i < 6; ++i) pivot = squares[i][i] > squares[pivot][pivot] ? i : pivot;
      const Rigid column = squares[pivot];
      if (column[pivot] < rounding) return;
      if (size_of_free_part(column) > 1e-3 * column[pivot]) hold(column);
      add_square(column, -1 / column[pivot], squares);
    }
  }

  static void add_square(const Rigid& motion, double factor, Square& sum) {
    for (int i = 0; i < 6; ++i)
      for (int j = 0; j < 6; ++j) sum[i][j] += factor * motion[i] * motion[j];
  }

 private:
  Vector3 centre_;
  double radius_;
  Square projector_{};
};

/// The node positions on which forces balance: the deformed ones with finite kinematics.
struct Places {
  const Supports& supports;
  const Planes* state = nullptr;
  bool is_finite = false;

  Vector3 moved(const Index& node) const {
    return state != nullptr ? vector_at(supports.lattice(), *state, node) : Vector3{};
  }
  Vector3 of(const Index& node) const {
    return supports.box().node_position(node) + (is_finite ? moved(node) : Vector3{});
  }
  /// Collective.
  Vector3 centre_of(const Patch& patch) const {
    Vector3 centre{};
    for (const auto& node : patch.nodes) centre = centre + node.weight * of(node.index);
    petsc::reduce(supports.lattice().comm(), centre);
    return centre;
  }
};

/// Collective. The rigid motions that the conditions leave free, before any pins.
Freedom freedom_under(const Supports& supports, const Places& places) {
  const Box& box = supports.box();
  Freedom freedom(box);
  Square squares{};
  const auto hold = [&](int condition, const Index& node, int axis) {
    Freedom::add_square(freedom.at(places.of(node), axis), 1 / supports.patch_of(condition).count, squares);
  };
  for (const auto& [node, axis, condition] : supports.held())
    if (condition >= 0) hold(condition, node, axis);
  for (const Tie& tie : supports.ties()) {
    if (!supports.lattice().owned().contains(tie.cell)) continue;
    Vector3 position{};
    for (int corner = 0; corner < 1 << box.dimension; ++corner)
      position = position + tie.weights[corner] * places.of(supports.lattice().corner(tie.cell, corner));
    Freedom::add_square(freedom.at(position, tie.axis), 1 / supports.patch_of(tie.condition).count, squares);
  }
  for (int number = 0; const Condition& condition : supports.conditions()) {
    const Vector3 stiffness =
        std::ranges::min(condition.history.values()) * supports.stiffness_at_rest(number);
    for (int axis = 0; axis < box.dimension; ++axis)
      for (const auto& node : supports.patch_of(number).nodes)
        if (stiffness[axis] > 0 && node.weight > 0) hold(number, node.index, axis);
    ++number;
  }
  for (Rigid& row : squares) petsc::reduce(supports.lattice().comm(), row);
  for (const Plate& plate : supports.plates()) {
    const Vector3 centre = places.centre_of(supports.patches()[plate.patch]);
    for (int motion = 0; motion < 6; ++motion)
      if (plate.motions[motion] >= Plate::held_at_rest)
        Freedom::add_square(freedom.of_plate(centre, motion), 1, squares);
  }
  freedom.hold(squares);
  return freedom;
}

/// The resultant force and moment of a unit of one load.
struct Drive {
  std::string option;
  const PiecewiseLinear* history;
  Rigid resultant{};
  double size = 0;  ///< of all its forces, whatever their directions

  void add(const Freedom& freedom, const Vector3& position, const Vector3& force) {
    for (int axis = 0; axis < 3; ++axis)
      for (int i = 0; const double share : freedom.at(position, axis)) resultant[i++] += share * force[axis];
    size += length(force);
  }
};

/// Collective.
std::vector<Drive> drives_of(const Supports& supports, const Geometry& geometry, const Problem& problem,
                             const Freedom& freedom, const Places& places) {
  static const PiecewiseLinear always(1.0);
  const Box& box = supports.box();
  std::vector<Drive> drives{{"-load_body_force", &always}};
  if (problem.body_force != Vector3{})
    for (const Index& node : material_nodes(geometry))
      drives[0].add(freedom, places.of(node),
                    (problem.law->constants().rho * box.cell_volume() *
                     geometry.share[0][geometry.lattice.offset(node)]) *
                        problem.body_force);
  for (int number = 0; const Condition& condition : supports.conditions()) {
    Drive& drive = drives.emplace_back(Drive{condition.option, &condition.history});
    supports.for_each_force(
        number++, [&](const Index& node) { return places.moved(node); },
        [&](const Index& node, const Vector3& force) { drive.add(freedom, places.of(node), force); });
    if (condition.kind.action == Action::moment && petsc::rank_of(geometry.lattice.comm()) == 0)
      drive.size = drive.resultant.at(3 + condition.kind.axis) = 1 / freedom.radius();
  }
  for (Drive& drive : drives) {
    petsc::reduce(geometry.lattice.comm(), drive.resultant);
    drive.size = petsc::reduced(geometry.lattice.comm(), drive.size);
  }
  return drives;
}

std::string describe(const Rigid& motion) {
  int most = 0;
  // A turn about a far support is mostly a shift of the centre.
  const auto size = [&](int i) { return (i < 3 ? 1 : 3) * std::abs(motion[i]); };
  for (int i = 0; i < 6; ++i) most = size(i) > size(most) ? i : most;
  return fmt::format("{} {}", most < 3 ? "move along" : "turn about", "xyz"[most % 3]);
}

/// All the loads at one time.
Drive total_of(const std::vector<Drive>& drives, double time) {
  Drive total{};
  for (const Drive& drive : drives) {
    const double value = (*drive.history)(time);
    for (int i = 0; i < 6; ++i) total.resultant[i] += value * drive.resultant[i];
    total.size += std::abs(value) * drive.size;
  }
  return total;
}

/// Throws InputError if the loads drive a free rigid motion. Loads that always cancel need no support.
void refuse_unbalanced(const std::vector<Drive>& drives, const Freedom& freedom) {
  constexpr double negligible = 1e-5;
  for (const Drive& clock : drives) {
    for (const double time : clock.history->times()) {
      const Drive total = total_of(drives, time);
      if (freedom.size_of_free_part(total.resultant) <= negligible * total.size) continue;
      std::vector<std::string> options;
      for (const Drive& drive : drives)
        if (freedom.size_of_free_part(drive.resultant) > negligible * drive.size &&
            (*drive.history)(time) != 0)
          options.push_back(drive.option);
      throw InputError(
          fmt::format("{}: the specimen is free to {}, and nothing balances this load at t = {:g} s; hold "
                      "that motion with a displacement, a rotation or a spring",
                      fmt::join(options, " and "), describe(freedom.free_part(total.resultant)), time));
    }
  }
}

/// Collective. The rigid motions are those of one body, so further pieces must each be clamped.
void require_held_pieces(const Supports& supports, const Geometry& geometry, const Problem& problem) {
  if (!problem.has_shape() || is_one_piece(geometry)) return;
  const Lattice& lattice = geometry.lattice;
  const Planes is_loose = supports.loose();
  Planes clamped(lattice, 1);
  for (const Index& node : material_nodes(geometry)) {
    const int plate = supports.plate_at(node);
    const bool is_held = plate >= 0 ? std::ranges::count(supports.plates()[plate].motions, Plate::unheld) == 0
                                    : vector_at(lattice, is_loose, node) == Vector3{};
    clamped[0][lattice.offset(node)] = is_held ? 1 : 0;
  }
  geometry.halo.update(clamped);
  const auto has_clamped_face = [&](const Index& cell) {
    if (!lattice.owned_cells().contains(cell)) return false;
    for (int face = 0; face < 2 * lattice.dimension(); ++face)
      if (sum_over<4>([&](int corner) {
            return clamped[0][lattice.offset(
                lattice.corner(cell, CellFace{cell, face}.corner(corner, lattice.dimension())))];
          }) == 4)
        return true;
    return false;
  };
  if (const auto loose = unreached_cell(geometry, has_clamped_face))
    throw InputError(shape_options(problem) + ": the specimen has separate pieces, and that at " +
                     describe_cell(lattice.box(), *loose) +
                     " is free to move; join it (cells must share a face), or hold all of u on a part of it");
}

}  // namespace

double Supports::unbalanced_share(const Geometry& geometry, const Problem& problem, double time,
                                  const Planes& state) const {
  if (removed_motions_ == 0) return 0;
  const Places places{*this, &state, is_finite_};
  const Freedom freedom = freedom_under(*this, places);
  const Drive total = total_of(drives_of(*this, geometry, problem, freedom, places), time);
  return total.size > 0 ? freedom.size_of_free_part(total.resultant) / total.size : 0;
}

void Supports::remove_rigid_motions(const Geometry& geometry, const Problem& problem) {
  require_held_pieces(*this, geometry, problem);
  Freedom freedom = freedom_under(*this, {*this});
  const auto pin = [&](const Index& node, int axis) {
    const Rigid motion = freedom.at(box().node_position(node), axis);
    if (freedom.size_of_free_part(motion) > 1e-9) freedom.hold(motion);
    if (!lattice_.owned().contains(node) || free_[axis][lattice_.offset(node)] == 0) return;
    held_.push_back({node, axis, Plate::removed});
    free_[axis][lattice_.offset(node)] = 0;
  };
  for (int x = 0; problem.is_kept_straight && x <= box().cells[0]; ++x) {
    for (int axis = 1; axis < box().dimension; ++axis) pin({x, box().cells[1] / 2, box().cells[2] / 2}, axis);
    if (box().dimension == 3) pin({x, box().cells[1], box().cells[2] / 2}, 2);
  }
  removed_motions_ = freedom.count();
  if (removed_motions_ == 0) return;
  for (int motion = 3; motion < 6; ++motion)
    removes_a_turn_ |= freedom.size_of_free_part(freedom.of_plate({}, motion)) > 1e-3;
  refuse_unbalanced(drives_of(*this, geometry, problem, freedom, {*this}), freedom);

  constexpr double firm = 0.1;
  if (!plates_.empty()) {
    Plate& plate = *std::ranges::min_element(
        plates_, {}, [](const Plate& one) { return std::ranges::count(one.motions, Plate::unheld); });
    // Rotations first, since a shift can hold a turn only by a lever.
    for (const int motion : {3, 4, 5, 0, 1, 2}) {
      const Rigid held = freedom.of_plate(patches_[plate.patch].centre, motion);
      if (freedom.size_of_free_part(held) < 1e-4) continue;
      freedom.hold(held);
      plate.motions.at(motion) = Plate::removed;
    }
    return;
  }

  const auto grip = [&](const Index& node, int axis) {
    return freedom.size_of_free_part(freedom.at(box().node_position(node), axis));
  };
  const auto nodes = material_nodes(geometry);
  const auto first =
      std::ranges::find_if(conditions_, [](const Condition& one) { return one.kind.is_motion(); });
  const Patch* support = first == conditions_.end() ? nullptr : &patches_[patch_number(first->region)];
  const Vector3 middle = support != nullptr ? 0.5 * (support->low + support->high) : box().centre();
  std::vector<Index> supported;
  if (support != nullptr)
    for (const auto& node : support->nodes) supported.push_back(node.index);
  const Index anchor = best_node(lattice_, support != nullptr ? supported : nodes, [&](const Index& node) {
                         return -length(box().node_position(node) - middle) / box().spacing(1);
                       }).first;
  for (int axis = 0; axis < box().dimension; ++axis)
    if (grip(anchor, axis) > firm) pin(anchor, axis);
  while (freedom.count() > 0) {
    const auto firmest_axis = [&](const Index& node) {
      const Vector3 grips = triple([&](int axis) { return std::round(1e6 * grip(node, axis)); });
      return static_cast<int>(std::max_element(grips.begin(), grips.begin() + box().dimension) -
                              grips.begin());
    };
    // Prefer a node in line with the anchor, so that a section can contract without turning.
    const Index node = best_node(lattice_, nodes, [&](const Index& other) {
                         const int apart =
                             sum_over<3>([&](int axis) { return other[axis] != anchor[axis] ? 1 : 0; });
                         return (apart == 1 ? 1e3 : 1) * grip(other, firmest_axis(other));
                       }).first;
    pin(node, firmest_axis(node));
  }
}

}  // namespace smaphase
