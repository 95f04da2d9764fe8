#include "smaphase/discretization/walls.hpp"

#include "smaphase/core/errors.hpp"
#include "smaphase/discretization/detail/condition_list.hpp"
#include "smaphase/discretization/detail/patch.hpp"
#include "smaphase/material/law.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

/// The shape around this rank's cells, continued straight through the faces of the box.
class Surroundings {
 public:
  static constexpr int reach = 3;

  Surroundings(const Problem& problem, const IndexBox& cells)
      : box_(problem.box),
        block_(cells.widened(reach).intersection(box_.all_cells())),
        flags_(problem.shape ? problem.shape(block_) : std::vector<std::uint8_t>()) {}

  bool is_solid(Index cell) const {
    for (int axis = 0; axis < 3; ++axis) cell[axis] = std::clamp(cell[axis], 0, box_.cells[axis] - 1);
    return flags_.empty() || flags_[block_.offset(cell)] != 0;
  }

  /// A staircase has |n|₁ times the area of the smooth surface with the unit normal n. This undoes that for
  /// the face of `cell` on `side` (±1) of `axis`, taking n from the blurred shape.
  double true_area_share(const Index& cell, int axis, int side) const {
    constexpr double blur = 1.2;
    Vector3 normal{};
    IndexBox{cell, {cell[0] + 1, cell[1] + 1, cell[2] + 1}}.widened(reach).for_each([&](const Index& other) {
      Vector3 away{};
      for (int a = 0; a < 3; ++a) away[a] = other[a] - cell[a] - (a == axis ? 0.5 * side : 0);
      if (std::abs(away[axis]) > reach || (box_.dimension == 2 && away[2] != 0) || !is_solid(other)) return;
      const double weight =
          std::exp(-(away[0] * away[0] + away[1] * away[1] + away[2] * away[2]) / (2 * blur * blur));
      for (int a = 0; a < 3; ++a) normal[a] += weight * away[a] / box_.spacing(a);
    });
    const double staircase = std::abs(normal[0]) + std::abs(normal[1]) + std::abs(normal[2]);
    const bool has_direction = staircase * box_.spacing(axis) > 1e-6;
    return has_direction ? std::hypot(normal[0], normal[1], normal[2]) / staircase : 1;
  }

 private:
  Box box_;
  IndexBox block_;
  std::vector<std::uint8_t> flags_;
};

double in_series(double first, double second) {
  return std::isinf(second) ? first : first + second > 0 ? first * second / (first + second) : 0;
}

/// The share of a face that each condition has. The usual convection takes what the others leave.
std::vector<double> shares_of(const std::vector<detail::Condition>& conditions, const Box& box,
                              const Index& cell, int face, bool is_cut) {
  constexpr double sampling_error = 0.15;
  std::vector<double> shares;
  double left = 1;
  for (const auto& condition : conditions) {
    const bool is_held = condition.kind.action == detail::Action::temperature;
    // Plane stress holds a temperature on the outline alone.
    const bool applies =
        !is_held || face / 2 < box.dimension || condition.region.form == detail::Region::Form::face;
    const double share =
        applies ? detail::Facet::inside(condition.region, box, cell, face, is_cut).share() : 0;
    for (std::size_t other = 0; other < shares.size() && !condition.option.empty(); ++other)
      if (share > left + sampling_error && shares[other] > 0 && !detail::agree(conditions[other], condition))
        throw InputError(conditions[other].option + " and " + condition.option +
                         ": two conditions on one unknown, as their regions share a part of the surface");
    left -= shares.emplace_back(std::min(share, left));
  }
  shares.push_back(is_cut ? left : 0);
  return shares;
}

}  // namespace

Walls::Walls(const Lattice& lattice, const Problem& problem)
    : conditions_(detail::thermal_conditions(problem)),
      initial_(problem.thermal.initial),
      planes_(lattice, plane_count) {
  const Box& box = problem.box;
  const auto add_face = [&](const Surroundings& shape, const Index& cell, int face) {
    const int axis = face / 2;
    const int side = face % 2 * 2 - 1;
    const Index next = shifted(cell, axis, side);
    const bool is_cut = box.all_cells().contains(next);
    if (is_cut && shape.is_solid(next)) return;
    const auto shares = shares_of(conditions_, box, cell, face, is_cut);
    const double film_share = is_cut ? shape.true_area_share(cell, axis, side) : 1;
    for (std::size_t number = 0; number < shares.size(); ++number) {
      if (shares[number] == 0) continue;
      const auto* condition = number < conditions_.size() ? &conditions_[number] : nullptr;
      const bool is_held = condition != nullptr && condition->kind.action == detail::Action::temperature;
      // Plane stress takes the temperature to be uniform through the thickness.
      const double to_surface = axis == box.dimension && !is_held
                                    ? std::numeric_limits<double>::infinity()
                                    : 2 * problem.law->constants().k / box.spacing(axis);
      const Exchange exchange{lattice.offset(cell), static_cast<int>(number),
                              shares[number] / box.spacing(axis), to_surface, film_share};
      if (condition != nullptr && condition->history.times().size() > 1)
        varying_.push_back(exchange);
      else
        add(exchange, is_held, condition != nullptr ? condition->history(0) : problem.thermal.cut_convection);
    }
  };
  petsc::fail_together(lattice.comm(), [&] {
    if (lattice.owned_cells().size() == 0) return;
    const Surroundings shape(problem, lattice.owned_cells());
    lattice.owned_cells().for_each([&](const Index& cell) {
      for (int face = 0; face < 6 && shape.is_solid(cell); ++face) add_face(shape, cell, face);
    });
  });
  for (const Exchange& exchange : varying_)
    steady_.push_back(
        {planes_[total][exchange.at], planes_[to_ambient][exchange.at], planes_[from_held][exchange.at]});
  time_ = -1;
  move_to(0);
}

void Walls::add(const Exchange& exchange, bool is_held, double value) const {
  const double transfer =
      exchange.per_volume *
      (is_held ? exchange.to_surface : in_series(exchange.film_share * value, exchange.to_surface));
  planes_[total][exchange.at] += transfer;
  if (is_held)
    planes_[from_held][exchange.at] += transfer * (value - initial_);
  else
    planes_[to_ambient][exchange.at] += transfer;
}

void Walls::move_to(double time) const {
  if (varying_.empty() || std::exchange(time_, time) == time) return;
  for (std::size_t index = 0; index < varying_.size(); ++index)
    for (int plane = 0; plane < plane_count; ++plane)
      planes_[plane][varying_[index].at] = steady_[index][plane];
  for (const Exchange& exchange : varying_) {
    const detail::Condition& condition = conditions_[exchange.condition];
    add(exchange, condition.kind.action == detail::Action::temperature, condition.history(time));
  }
}

}  // namespace smaphase
