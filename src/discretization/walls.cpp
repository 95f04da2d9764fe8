#include "smaphase/discretization/walls.hpp"

#include "smaphase/core/errors.hpp"
#include "smaphase/discretization/detail/condition_list.hpp"
#include "smaphase/discretization/detail/region_parts.hpp"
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

/// The share of a bit of surface that each condition has. Off the box's faces, the usual convection takes
/// what the others leave.
std::vector<double> shares_of(const std::vector<detail::Condition>& conditions, bool is_broad, bool is_cut,
                              const std::function<double(const detail::Region&)>& share_in) {
  constexpr double sampling_error = 0.15;
  std::vector<double> shares;
  double left = 1;
  for (const auto& condition : conditions) {
    const bool is_held = condition.kind.action == detail::Action::temperature;
    // Plane stress holds a temperature on the outline alone.
    const bool applies = !is_held || !is_broad || condition.region.form == detail::Region::Form::face;
    const double share = applies ? share_in(condition.region) : 0;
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
  petsc::fail_together(lattice.comm(), [&] {
    if (lattice.owned_cells().size() == 0) return;
    problem.surface ? add_true_surface(lattice, problem) : add_staircase(lattice, problem);
  });
  for (const Exchange& exchange : varying_)
    steady_.push_back(
        {planes_[total][exchange.at], planes_[to_ambient][exchange.at], planes_[from_held][exchange.at]});
  time_ = -1;
  move_to(0);
}

void Walls::add_staircase(const Lattice& lattice, const Problem& problem) {
  const Box& box = problem.box;
  const Surroundings shape(problem, lattice.owned_cells());
  lattice.for_each(lattice.owned_cells(), [&](const Index& cell) {
    for (int face = 0; face < 6 && shape.is_solid(cell); ++face) {
      const int axis = face / 2;
      const int side = face % 2 * 2 - 1;
      const Index next = shifted(cell, axis, side);
      const bool is_cut = box.all_cells().contains(next);
      if (is_cut && shape.is_solid(next)) continue;
      const bool is_broad = axis == box.dimension;
      const auto shares = shares_of(conditions_, is_broad, is_cut, [&](const detail::Region& region) {
        return detail::CellFace::inside(region, box, cell, face, is_cut).share();
      });
      add_shares(problem, shares, is_broad,
                 {.at = lattice.offset(cell),
                  .per_volume = 1 / box.spacing(axis),
                  .to_surface = 2 * problem.law->constants().k / box.spacing(axis),
                  .film_share = is_cut ? shape.true_area_share(cell, axis, side) : 1});
    }
  });
}

void Walls::add_true_surface(const Lattice& lattice, const Problem& problem) {
  using detail::operator-;
  const Box& box = problem.box;
  const detail::SolidCells& solid = *lattice.solid_cells();
  const double margin = detail::surface_margin(box);
  for_each_piece(solid, lattice.owned_cells(), [&](const detail::SurfacePiece& piece) {
    const double area = detail::length(piece.polygon.area_vector());
    const bool is_broad = detail::is_broad(box, piece);
    // Two regions that meet share a margin, which is all there is of a very thin piece.
    const double usable_margin = area > 100 * margin * std::ranges::max(box.widths(piece.cell)) ? margin : 0;
    const auto shares = shares_of(conditions_, is_broad, piece.face < 0, [&](const detail::Region& region) {
      double inside = 0;
      for_each_point_inside(region, box, usable_margin, piece,
                            [&](const Vector3& /*point*/, double part) { inside += part; });
      return inside / area;
    });
    const double depth = detail::dot(piece.polygon.corners[0] - solid.centroid(piece.cell), piece.normal);
    add_shares(problem, shares, is_broad,
               {.at = lattice.offset(piece.cell),
                .per_volume = area / (box.volume_of(piece.cell) * solid.shape_of(piece.cell).volume),
                .to_surface = problem.law->constants().k /
                              std::max(depth, 0.02 * std::ranges::min(box.widths(piece.cell))),
                .film_share = 1});
  });
}

void Walls::add_shares(const Problem& problem, const std::vector<double>& shares, bool is_broad,
                       const Exchange& whole) {
  for (std::size_t number = 0; number < shares.size(); ++number) {
    if (shares[number] <= 0) continue;
    const auto* condition = number < conditions_.size() ? &conditions_[number] : nullptr;
    const bool is_held = condition != nullptr && condition->kind.action == detail::Action::temperature;
    Exchange exchange = whole;
    exchange.condition = static_cast<int>(number);
    exchange.per_volume *= shares[number];
    // Plane stress takes the temperature to be uniform through the thickness.
    if (is_broad && !is_held) exchange.to_surface = std::numeric_limits<double>::infinity();
    if (condition != nullptr && condition->history.times().size() > 1)
      varying_.push_back(exchange);
    else
      add(exchange, is_held, condition != nullptr ? condition->history(0) : problem.thermal.cut_convection);
  }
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
