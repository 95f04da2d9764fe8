#include "smaphase/discretization/mechanics/supports.hpp"

#include <fmt/format.h>

#include <map>
#include <numeric>

#include "smaphase/core/errors.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

/// The rigid motion that a condition prescribes or drives, or -1 if it has no one direction.
int motion_of(const ConditionKind& kind) {
  return kind.is_translational() ? kind.axis : kind.makes_plate() ? 3 + kind.axis : -1;
}

bool holds_axis(const ConditionKind& kind, int axis) {
  return kind.action == Action::displacement ? axis == kind.axis : kind.action == Action::twist && axis != 0;
}

[[noreturn]] void refuse_pair(const Condition& one, const Condition& other, const std::string& why) {
  throw InputError(
      fmt::format("{} and {}: two conditions on one unknown, as {}", one.option, other.option, why));
}

[[noreturn]] void refuse_empty(const Condition& condition, const Box& box, const char* lacking) {
  const Region& region = condition.region;
  if (region.form == Region::Form::face)
    throw InputError(fmt::format("{}: the region {} is empty, as no solid cell touches that face",
                                 condition.option, region.name));
  const auto in_mm = [&](const Vector3& lengths) {
    const Vector3 scaled = 1e3 * lengths;
    return fmt::format("{:.4g}", fmt::join(scaled.begin(), scaled.begin() + box.dimension, " x "));
  };
  throw InputError(fmt::format(
      "-region_{}: the region is empty for {}, as it holds no {} of the specimen's {}. The grid reaches from "
      "{} to {} mm, with cells of {} mm",
      region.name, condition.option, lacking, box.dimension == 2 ? "outline" : "surface",
      box.origin == Vector3{} ? "the origin" : in_mm(box.origin), in_mm(box.origin + box.size),
      in_mm(triple([&](int axis) { return box.spacing(axis); }))));
}

}  // namespace

Supports::Supports(const Geometry& geometry, const Problem& problem)
    : lattice_(geometry.lattice),
      is_finite_(problem.kinematics == Kinematics::finite),

      free_(lattice_, lattice_.dimension()) {
  std::ranges::copy_if(problem.conditions, std::back_inserter(conditions_),
                       [](const Condition& one) { return one.kind.is_mechanical(); });
  refuse_pairs_within_regions();
  find_patches(geometry, problem);
  for (const Index& node : material_nodes(geometry))
    for (int axis = 0; axis < box().dimension; ++axis) free_[axis][lattice_.offset(node)] = 1;
  find_plates();
  if (!plates_.empty()) geometry.halo.update(tied_);
  hold_nodes();
  refuse_loads_on_held_nodes();
  remove_rigid_motions(geometry, problem);
  geometry.halo.update(free_);
}

void Supports::refuse_pairs_within_regions() const {
  for (const Condition& one : conditions_) {
    if (!one.kind.exists_in(box().dimension))
      throw InputError(one.option + ": plane stress moves along x and y alone, and turns about z");
    for (const Condition& other : conditions_)
      if (&one != &other && one.region.name == other.region.name && one.kind.is_motion() &&
          motion_of(one.kind) >= 0 && motion_of(one.kind) == motion_of(other.kind))
        refuse_pair(one, other, "a motion that is prescribed can take no load, and no spring");
  }
}

void Supports::find_patches(const Geometry& geometry, const Problem& problem) {
  std::vector<Condition> all = conditions_;
  std::ranges::copy(problem.named_conditions(), std::back_inserter(all));
  for (const Condition& condition : all) {
    const auto any_here = [&](const auto& test) {
      return std::ranges::any_of(all, [&](const Condition& other) {
        return other.region.name == condition.region.name && test(other.kind);
      });
    };
    const bool is_held = any_here([](const auto& kind) { return kind.is_motion() || kind.makes_plate(); });
    const bool turns =
        any_here([](const auto& kind) { return kind.makes_plate() || kind.action == Action::twist; });
    const bool is_cooled = !any_here([](const auto& kind) { return !kind.reaches_broad_faces(); });
    if (patch_number(condition.region) < 0)
      patches_.emplace_back(geometry, condition.region,
                            turns       ? Patch::Use::held
                            : is_held   ? Patch::Use::displaced
                            : is_cooled ? Patch::Use::cooled
                                        : Patch::Use::loaded);
    const Patch& patch = patches_[patch_number(condition.region)];
    if (patch.count == 0) refuse_empty(condition, box(), turns ? "node" : "part");
    if (patch.area == 0 && (!condition.kind.is_mechanical() || condition.kind.action == Action::pressure))
      refuse_empty(condition, box(), "area");
  }
  for (const Condition& condition : conditions_) patch_numbers_.push_back(patch_number(condition.region));
}

void Supports::find_plates() {
  for (std::size_t number = 0; number < conditions_.size(); ++number) {
    const int patch = patch_numbers_[number];
    if (!conditions_[number].kind.makes_plate() || plate_on(patch) != nullptr) continue;
    if (plates_.empty()) tied_ = Planes(lattice_, 1);
    double overlapped = -1;
    for (const auto& node : patches_[patch].nodes) {
      double& tie = tied_[0][lattice_.offset(node.index)];
      overlapped = std::max(overlapped, tie - 1);
      tie = static_cast<double>(plates_.size() + 1);
    }
    overlapped = petsc::reduced(lattice_.comm(), overlapped, MPI_MAX);
    if (overlapped >= 0)
      throw InputError(
          fmt::format("{}: two conditions on one unknown, as the rigid plates {} and {} share nodes",
                      conditions_[number].option, patches_[patch].region.name,
                      patches_[plates_[static_cast<int>(overlapped)].patch].region.name));
    Plate& plate = plates_.emplace_back();
    plate.patch = patch;
    plate.is_finite = is_finite_;
    if (box().dimension == 2) std::fill_n(plate.motions.begin() + 2, 3, Plate::held_at_rest);
    for (std::size_t other = 0; other < conditions_.size(); ++other)
      if (patch_numbers_[other] == patch && conditions_[other].kind.is_motion())
        plate.motions.at(motion_of(conditions_[other].kind)) = static_cast<int>(other);
    choose_masters(plate);
    if (length(cross(plate.offsets[1] - plate.offsets[0], plate.offsets[2] - plate.offsets[0])) <=
        1e-6 * std::pow(length(plate.offsets[1] - plate.offsets[0]), 2))
      throw InputError(fmt::format(
          "{}: the region {} is only a point{} of this grid, and cannot turn as a rigid plate",
          conditions_[number].option, patches_[patch].region.name, box().dimension == 3 ? " or a line" : ""));
  }
}

/// Chooses master nodes as far apart as possible.
void Supports::choose_masters(Plate& plate) const {
  const Patch& patch = patches_[plate.patch];
  std::vector<Index> nodes;
  nodes.reserve(patch.nodes.size());
  for (const auto& node : patch.nodes) nodes.push_back(node.index);
  const double size = length(patch.high - patch.low) + box().spacing(0);
  for (int master = 0; master < box().dimension; ++master) {
    plate.masters[master] =
        best_node(lattice_, nodes, [&](const Index& node) {
          const Vector3 away = (1 / size) * (offset_on(plate, node) - plate.offsets[0]);
          return length(master < 2 ? away : cross(away, (1 / size) * (plate.offsets[1] - plate.offsets[0])));
        }).first;
    plate.offsets[master] = offset_on(plate, plate.masters[master]);
  }
  if (box().dimension == 3) return;
  plate.masters[2] = plate.masters[0];
  plate.offsets[2] = plate.offsets[0] + size * unit_vector(2);
}

void Supports::hold_nodes() {
  const std::size_t count = conditions_.size();
  // For each condition: one more than the other that it clashes with, then whether it meets each plate.
  std::vector<double> meetings(count * (1 + plates_.size()));
  std::map<std::pair<std::ptrdiff_t, int>, std::size_t> holders;
  std::map<std::pair<std::size_t, std::size_t>, bool> agreements;
  // Ties come last, so that a node which they share with another condition is held by that.
  std::vector<std::size_t> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(
      order, {}, [&](std::size_t number) { return patch_of(static_cast<int>(number)).is_between_nodes; });
  for (const std::size_t number : order) {
    const Patch& patch = patch_of(static_cast<int>(number));
    for (int axis = 0; axis < box().dimension; ++axis) {
      if (!holds_axis(conditions_[number].kind, axis) || plate_on(patch_numbers_[number]) != nullptr)
        continue;
      if (patch.is_between_nodes) add_ties(lattice_, patch, axis, static_cast<int>(number), ties_);
      for (const auto& node : patch.nodes) {
        if (patch.is_between_nodes && !node.is_inside) continue;
        const auto at = lattice_.offset(node.index);
        if (const int plate = plate_at(node.index); plate >= 0) {
          meetings[count * (1 + plate) + number] = 1;
        } else if (const auto [holder, is_new] = holders.try_emplace({at, axis}, number); is_new) {
          if (patch.is_between_nodes) continue;
          held_.push_back({node.index, axis, static_cast<int>(number)});
          free_[axis][at] = 0;
        } else {
          const auto [known, is_first] = agreements.try_emplace({holder->second, number});
          if (is_first) known->second = agree(conditions_[holder->second], conditions_[number]);
          if (!known->second) meetings[number] = static_cast<double>(holder->second + 1);
        }
      }
    }
  }
  petsc::reduce(lattice_.comm(), meetings, MPI_MAX);
  for (std::size_t number = 0; number < count; ++number) {
    if (meetings[number] > 0)
      refuse_pair(conditions_[static_cast<int>(meetings[number]) - 1], conditions_[number],
                  "their regions share nodes, and their values differ");
    for (std::size_t plate = 0; plate < plates_.size(); ++plate)
      if (meetings[count * (1 + plate) + number] > 0)
        share_with_plate(static_cast<int>(number), plates_[plate]);
  }
}

/// A plane of symmetry may run into a plate, which then stays symmetric too.
void Supports::share_with_plate(int condition, Plate& plate) const {
  const Condition& plane = conditions_[condition];
  const int axis = plane.kind.axis;
  const std::string name = patches_[plate.patch].region.name;
  if (moves(plane) || patch_of(condition).low[axis] != patch_of(condition).high[axis])
    throw InputError(
        fmt::format("{}: two conditions on one unknown, as its region shares nodes with the rigid plate {}; "
                    "only a plane of symmetry may do that",
                    plane.option, name));
  for (const int motion : {axis, 3 + (axis + 1) % 3, 3 + (axis + 2) % 3}) {
    for (const Condition& other : conditions_) {
      const bool is_rest = other.kind.is_motion() && !moves(other);
      if (other.region.name == name && motion_of(other.kind) == motion && !is_rest)
        refuse_pair(plane, other, "the plane of symmetry holds that motion of the rigid plate " + name);
    }
    if (!plate.holds(motion)) plate.motions.at(motion) = Plate::held_at_rest;
  }
}

/// Throws InputError for a load whose whole region is held, as it would go straight into the support.
void Supports::refuse_loads_on_held_nodes() const {
  const Planes is_loose = loose();
  for (std::size_t number = 0; number < conditions_.size(); ++number) {
    const Condition& load = conditions_[number];
    if (load.kind.spec->unit_force == nullptr || !load.kind.is_translational()) continue;
    const bool is_free = std::ranges::any_of(patch_of(static_cast<int>(number)).nodes, [&](const auto& node) {
      const int plate = plate_at(node.index);
      return plate >= 0
                 ? !std::ranges::all_of(plates_[plate].motions, [](int m) { return m != Plate::unheld; })
                 : is_loose[load.kind.axis][lattice_.offset(node.index)] > 0;
    });
    if (petsc::reduced(lattice_.comm(), is_free ? 1 : 0) > 0) continue;
    const Patch& loaded = patch_of(static_cast<int>(number));
    for (std::size_t other = 0; other < conditions_.size(); ++other) {
      const Patch& held = patch_of(static_cast<int>(other));
      const auto overlaps = [&](int axis) {
        return held.low[axis] <= loaded.high[axis] && loaded.low[axis] <= held.high[axis];
      };
      if (holds_axis(conditions_[other].kind, load.kind.axis) && overlaps(0) && overlaps(1) && overlaps(2))
        refuse_pair(conditions_[other], load, "all of the loaded region is held in that direction");
    }
  }
}

Planes Supports::loose() const {
  Planes planes = free_;
  for (const Tie& tie : ties_)
    for_each_tied_node(lattice_, tie, [&](const Index& node, double /*weight*/) {
      planes[tie.axis][lattice_.offset(node)] = 0;
    });
  return planes;
}

int Supports::patch_number(const Region& region) const {
  const auto found =
      std::ranges::find_if(patches_, [&](const Patch& patch) { return patch.region.name == region.name; });
  return found == patches_.end() ? -1 : static_cast<int>(found - patches_.begin());
}

const Plate* Supports::plate_on(int patch) const {
  const auto found = std::ranges::find(plates_, patch, &Plate::patch);
  return found == plates_.end() ? nullptr : &*found;
}

bool Supports::holds(int patch, int axis) const {
  if (const Plate* plate = plate_on(patch)) return plate->holds(axis);
  for (std::size_t number = 0; number < conditions_.size(); ++number)
    if (patch_numbers_[number] == patch && holds_axis(conditions_[number].kind, axis)) return true;
  return false;
}

bool Supports::moves_any() const { return std::ranges::any_of(conditions_, moves); }

bool Supports::has_following_loads() const {
  return std::ranges::any_of(conditions_, [&](const Condition& condition) { return follows(condition); });
}

double Supports::value(int condition, const LoadLevel& level) const {
  if (condition < 0) return 0;
  const auto& [region, kind, history, option, columns] = conditions_[condition];
  if (kind.is_robin()) return history(level.time);
  return level.share * history(level.time);
}

Vector3 Supports::stiffness_at_rest(int condition) const {
  const ConditionKind& kind = conditions_[condition].kind;
  if (kind.spec->unit_force == nullptr) return {};
  return triple([&](int axis) {
    return -kind.spec
                ->unit_force(
                    {kind.axis, patch_of(condition).area, dual_of(Vector3{}, unit_vector(axis))})[axis]
                .slope;
  });
}

Vector3 Supports::unit_motion(int condition, const Index& node) const {
  const ConditionKind& kind = conditions_[condition].kind;
  if (kind.action != Action::twist && kind.action != Action::torque) return unit_vector(kind.axis);
  return cross(unit_vector(0), box().node_position(node) - patch_of(condition).centre);
}

Rigid Supports::prescribed(const Plate& plate, const LoadLevel& level) const {
  Rigid values{};
  for (int motion = 0; motion < 6; ++motion) values[motion] = value(plate.motions[motion], level);
  return values;
}

Vector3 Supports::moment_on(const Plate& plate, const LoadLevel& level) const {
  Vector3 moment{};
  for (std::size_t number = 0; number < conditions_.size(); ++number)
    if (patch_numbers_[number] == plate.patch && conditions_[number].kind.action == Action::moment)
      moment[conditions_[number].kind.axis] += value(static_cast<int>(number), level);
  return moment;
}

void Supports::gather_masters(const std::function<Vector3(const Index&)>& displacement,
                              std::span<double> sums) const {
  auto next = sums.begin();
  for (const Plate& plate : plates_)
    for (const Index& master : plate.masters)
      next =
          std::ranges::copy(lattice_.owned().contains(master) ? displacement(master) : Vector3{}, next).out;
}

Masters<double> Supports::masters_in(std::span<const double> sums, std::size_t plate) {
  return triple(
      [&](int master) { return triple([&](int axis) { return sums[9 * plate + 3 * master + axis]; }); });
}

std::vector<Pose<double>> Supports::poses(const std::function<Vector3(const Index&)>& displacement) const {
  if (plates_.empty()) return {};
  std::vector<double> sums(9 * plates_.size());
  gather_masters(displacement, sums);
  petsc::reduce(lattice_.comm(), sums);
  std::vector<Pose<double>> all;
  all.reserve(plates_.size());
  for (const Plate& plate : plates_) all.push_back(plate.fitted(masters_in(sums, all.size())));
  return all;
}

}  // namespace smaphase
