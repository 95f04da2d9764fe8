#include "smaphase/discretization/walls.hpp"

#include <cmath>
#include <limits>
#include <map>
#include <stdexcept>

#include "smaphase/discretization/detail/condition_list.hpp"
#include "smaphase/discretization/detail/exposed_surface.hpp"
#include "smaphase/discretization/detail/still_air.hpp"
#include "smaphase/material/law.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

/// A convecting wall is in series with half a cell of conduction, which keeps second order.
double in_series(double first, double second) {
  return std::isinf(second) ? first : first + second > 0 ? first * second / (first + second) : 0;
}

}  // namespace

Walls::Walls(const Lattice& lattice, const Problem& problem)
    : thermal_(problem.thermal),
      conditions_(detail::thermal_conditions(problem)),
      planes_(lattice, plane_count) {
  petsc::fail_together(lattice.comm(), [&] {
    detail::for_each_exposure(lattice, problem, [&](const detail::Exposure& exposure) {
      add_shares(shares_of(conditions_, exposure), exposure.is_broad,
                 {.at = lattice.offset(exposure.cell),
                  .per_volume = exposure.per_volume,
                  .to_surface = problem.law->constants().k / exposure.depth,
                  .film_share = exposure.true_area_share()});
    });
  });
  merge_still_air();
  for (const auto* exchanges : {&varying_, &in_still_air_})
    for (const Exchange& exchange : *exchanges)
      steady_.push_back(
          {exchange.at,
           {planes_[total][exchange.at], planes_[to_ambient][exchange.at], planes_[from_held][exchange.at]}});
  time_ = -1;
  move_to(0);
}

void Walls::add_shares(const std::vector<double>& shares, bool is_broad, const Exchange& whole) {
  static const auto& usual = detail::condition_kind("convection");
  for (std::size_t number = 0; number < shares.size(); ++number) {
    if (shares[number] <= 0) continue;
    const auto* condition = number < conditions_.size() ? &conditions_[number] : nullptr;
    const auto& kind = condition != nullptr ? condition->kind : usual;
    Exchange exchange = whole;
    exchange.condition = static_cast<int>(number);
    exchange.per_volume *= shares[number];
    // Plane stress takes the temperature to be uniform through the thickness.
    if (is_broad && kind.reaches_broad_faces()) exchange.to_surface = std::numeric_limits<double>::infinity();
    if (thermal_.still_air_diameter &&
        (condition == nullptr ||
         (condition->option.empty() && thermal_.faces.at(condition->region.axis).is_in_still_air)))
      in_still_air_.push_back(exchange);
    else if (condition != nullptr && condition->history.times().size() > 1)
      varying_.push_back(exchange);
    else
      add(exchange, kind.action, condition != nullptr ? condition->history(0) : thermal_.cut_convection);
  }
}

/// Into one for each cell, at the mean depth of its surface, since the correlation is dear.
void Walls::merge_still_air() {
  std::map<std::ptrdiff_t, std::pair<double, double>> sums;
  for (const Exchange& exchange : in_still_air_) {
    const double area = exchange.per_volume * exchange.film_share;
    sums[exchange.at].first += area;
    sums[exchange.at].second += area * exchange.film_share / exchange.to_surface;
  }
  in_still_air_.clear();
  for (const auto& [at, sum] : sums)
    in_still_air_.push_back(
        {.at = at, .per_volume = sum.first, .to_surface = sum.first / sum.second, .film_share = 1});
}

/// What each thermal condition does to the loss.
void Walls::add(const Exchange& exchange, detail::Action action, double value) const {
  switch (action) {
    case detail::Action::temperature: {
      const double transfer = exchange.per_volume * exchange.to_surface;
      planes_[total][exchange.at] += transfer;
      planes_[from_held][exchange.at] += transfer * (value - thermal_.initial);
      return;
    }
    case detail::Action::convection: {
      const double transfer =
          exchange.per_volume * in_series(exchange.film_share * value, exchange.to_surface);
      planes_[total][exchange.at] += transfer;
      planes_[to_ambient][exchange.at] += transfer;
      return;
    }
    default:
      throw std::logic_error("Walls::add lacks a case for a thermal condition");
  }
}

void Walls::move_to(double time) const {
  if (!steady_.empty() && std::exchange(time_, time) != time) renew();
}

void Walls::renew() const {
  for (const auto& [at, values] : steady_)
    for (int plane = 0; plane < plane_count; ++plane) planes_[plane][at] = values[plane];
  for (const Exchange& exchange : varying_) {
    const detail::Condition& condition = conditions_[exchange.condition];
    add(exchange, condition.kind.action, condition.history(time_));
  }
}

void Walls::move_to(double time, const double* warming) const {
  if (in_still_air_.empty()) return move_to(time);
  time_ = time;
  renew();
  const double air = thermal_.ambient(time);
  for (const Exchange& exchange : in_still_air_) {
    const auto transfer_at = [&](double excess) {
      return exchange.per_volume *
             in_series(detail::still_air_convection(*thermal_.still_air_diameter, air + excess, air),
                       exchange.to_surface);
    };
    // The loss is replaced by its tangent, which needs the transfer's growth with the logarithm of the
    // excess.
    constexpr double nudge = 1e-7;
    const double excess = thermal_.initial + warming[exchange.at] - air;
    const double transfer = transfer_at(excess);
    const double growth = (transfer_at((1 + nudge) * excess) - transfer) / nudge;
    planes_[total][exchange.at] += transfer + growth;
    planes_[to_ambient][exchange.at] += transfer + growth;
    planes_[from_held][exchange.at] += growth * excess;
  }
}

}  // namespace smaphase
