#include "smaphase/discretization/heat/heat_exchange.hpp"

#include <cmath>
#include <map>

#include "smaphase/discretization/conditions/exposed_surface.hpp"
#include "smaphase/discretization/system.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

class HeatTerm final : public Term {
 public:
  explicit HeatTerm(const System& system) : system_(system) {}

  void prepare(const LoadLevel& level, const Planes& state) override {
    system_.heat_exchange().update(level.time, state[system_.unknowns().theta]);
  }

  bool has_product() const override { return false; }

  std::vector<const PiecewiseLinear*> pacing() const override {
    return system_.problem().programmes_of(Physics::thermal);
  }

  Supply measure(double time, const StepCurve& curve, const Planes& state, Planes& /*forces*/) override {
    const Thermal& thermal = system_.problem().thermal;
    const double ambient = thermal.ambient(time) - thermal.initial;
    const double* warming = state[system_.unknowns().theta];
    Pack sum{};  // the planes are 0 in the cells of other ranks
    for_each_pack(system_.lattice(), [&](std::ptrdiff_t at) {
      sum += load(system_.geometry().volume() + at) *
             system_.heat_exchange().loss(at, load(warming + at), ambient);
    });
    loss_rates_ = {loss_rates_[1], loss_rates_[2], system_.problem().box.cell_volume() * sum_of(sum)};
    const double source =
        petsc::rank_of(system_.comm()) == 0 ? thermal.heat_source * system_.solid_volume() : 0;
    return {.heat_supplied = source * curve.duration(),
            .heat_lost = curve.duration() > 0 ? curve.integral(loss_rates_) : 0};
  }

 private:
  const System& system_;
  StepValues loss_rates_{};
};

}  // namespace

std::unique_ptr<Term> heat_term(const System& system) { return std::make_unique<HeatTerm>(system); }

HeatExchange::HeatExchange(const Lattice& lattice, const Problem& problem)
    : thermal_(problem.thermal), planes_(lattice, plane_count) {
  std::ranges::copy_if(problem.conditions, std::back_inserter(conditions_),
                       [](const Condition& one) { return one.kind.is_thermal(); });
  std::vector<const Condition*> first_alike;
  first_alike.reserve(conditions_.size());
  for (const Condition& condition : conditions_)
    first_alike.push_back(
        &*std::ranges::find_if(conditions_, [&](const Condition& other) { return agree(other, condition); }));

  // A state-dependent film is costly, so merge its faces into one Wall per cell, at their mean depth. The map
  // sums the area, and the area over the conductance.
  std::map<std::pair<std::ptrdiff_t, const Condition*>, std::pair<double, double>> merged;
  const auto take = [&](const Exposure& exposure) {
    const auto shares = shares_of(conditions_, exposure);
    const double smoothed = exposure.true_area_share();
    for (std::size_t number = 0; number < shares.size(); ++number) {
      const Condition& condition = conditions_[number];
      if (shares[number] <= 0) continue;
      // Plane stress takes the temperature to be uniform through the thickness.
      const bool is_thin = exposure.is_broad && condition.kind.reaches_broad_faces();
      const Wall wall{lattice.offset(exposure.cell), &condition,
                      shares[number] * exposure.per_volume * smoothed,
                      is_thin ? HUGE_VAL : problem.law->constants().k / (exposure.depth * smoothed)};
      if (!condition.kind.spec->is_constant) {
        auto& [area, resistance] = merged[{wall.at, first_alike[number]}];
        area += wall.per_volume;
        resistance += wall.per_volume / wall.to_surface;
      } else if (condition.history.times().size() > 1) {
        varying_.push_back(wall);
      } else {
        add(wall.at, loss_through(wall, condition.history(0), thermal_.initial, thermal_.initial));
      }
    }
  };
  petsc::fail_together(lattice.comm(), [&] { for_each_exposure(lattice, problem, take); });
  for (const auto& [key, sums] : merged)
    varying_.push_back({key.first, key.second, sums.first, sums.first / sums.second});
  for (const Wall& wall : varying_)
    steady_.push_back(
        {wall.at, {planes_[total][wall.at], planes_[to_ambient][wall.at], planes_[gained][wall.at]}});
}

/// The film is in series with the conduction from the centroid, which keeps second order.
HeatExchange::Loss HeatExchange::loss_through(const Wall& wall, double value, double theta,
                                              double ambient) const {
  const Film film = wall.condition->kind.spec->film(value, theta, ambient);
  const double share =
      film.coefficient == 0 ? 1 : 1 / (1 + film.coefficient / wall.to_surface);  // of the inflow
  const double transfer =
      wall.per_volume * (std::isinf(film.coefficient) ? wall.to_surface : share * film.coefficient);
  const double inflow = wall.per_volume * share * film.inflow;
  if (!film.temperature) return {transfer, transfer, inflow};
  return {transfer, 0, inflow + transfer * (*film.temperature - thermal_.initial)};
}

void HeatExchange::add(std::ptrdiff_t at, const Loss& loss) const {
  for (int plane = 0; plane < plane_count; ++plane) planes_[plane][at] += loss[plane];
}

void HeatExchange::update(double time, const double* warming) const {
  for (const auto& [at, values] : steady_)
    for (int plane = 0; plane < plane_count; ++plane) planes_[plane][at] = values[plane];
  const double ambient = varying_.empty() ? 0 : thermal_.ambient(time);
  for (const Wall& wall : varying_) {
    const double value = wall.condition->history(time);
    const double theta = thermal_.initial + warming[wall.at];
    const Loss loss = loss_through(wall, value, theta, ambient);
    add(wall.at, loss);
    if (wall.condition->kind.spec->is_constant) continue;
    // Add the film's own dependence on temperature to the slope of the loss, by a finite difference.
    const double nudge = 1e-7 * (std::abs(theta - ambient) + 1e-2);
    const Loss nudged = loss_through(wall, value, theta + nudge, ambient);
    const double growth = ((nudged[total] - loss[total]) * warming[wall.at] -
                           (nudged[to_ambient] - loss[to_ambient]) * (ambient - thermal_.initial) -
                           (nudged[gained] - loss[gained])) /
                          nudge;
    add(wall.at, {growth, 0, growth * warming[wall.at]});
  }
}

}  // namespace smaphase
