#include "smaphase/app/report/verdict.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "smaphase/analysis/accuracy/hidden_curves.hpp"
#include "smaphase/app/report/spot_report.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/core/statistics.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/core/vectors.hpp"
#include "smaphase/discretization/conditions/region_columns.hpp"
#include "smaphase/discretization/cut_cells/solid_cells.hpp"
#include "smaphase/geometry/fine_features.hpp"
#include "smaphase/io/console.hpp"

namespace smaphase {
namespace {

/// Two, less an allowance for a drawing's facets.
constexpr double fewest_across_wall = 1.9;

// docs/outputs.md lists the warnings.
constexpr double most_imbalance = 5e-3;  ///< the runs of tests/system/sweep.py stay below this
constexpr double most_rotation = 0.3;    ///< a cantilever's tip has then moved a fifth of its length
constexpr double most_strain = 0.15;     ///< small and logarithmic strain then differ by 7 %
constexpr double most_finite_strain = 0.4;
constexpr double most_bending_share = 0.05;  ///< about the share by which the moment is too high
constexpr double least_locking_nu = 0.45;
constexpr double most_unresolved_fronts = 0.5;
constexpr double noticeable_spread = 0.3;
constexpr double annealing_temperature = 573;

/// The total variation of a history column: flows in and out both count.
double flow_of(const History& history, double Record::*column) {
  double flow = 0;
  for (std::size_t row = 1; row < history.size(); ++row)
    flow += std::abs(history[row].*column - history[row - 1].*column);
  return flow;
}

double rounding_energy(const System& system) {
  return 1e-10 * system.material().c * system.problem().thermal.initial * system.solid_volume();
}

/// The energy that moves even without load, as φ settles under its seed; a floor for relative errors.
double idle_energy(const System& system) {
  const MaterialConstants& material = system.material();
  return rounding_energy(system) + 300 * material.seed() * material.beta * system.solid_volume();
}

/// Whether the imbalance is negligible beside the strain energy, as when a bent specimen is held still.
bool is_solver_noise(const System& system, const History& history, const Peaks& peaks) {
  return system.problem().may_bend() && range_of(history, &Record::imbalance) < 5e-5 * peaks.strain_energy;
}

std::string cure_for_imbalance(const Settings& settings) {
  if (settings.values.has("sma_coupling") && settings.values.word("sma_coupling") == "strong")
    return "-sma_coupling strong does not conserve energy";
  const auto* adapt = settings.for_petsc.find("ts_adapt_type");
  if (adapt != nullptr && adapt->text == "none")
    return "the fixed steps are too long; give a smaller -ts_dt, or leave out -ts_adapt_type none";
  return "the time steps are not accurate enough; give a smaller -ts_atol";
}

void judge_kinematics(Kinematics kinematics, const Peaks& peaks, std::vector<std::string>& doubts) {
  if (kinematics == Kinematics::finite) {
    if (peaks.strain > most_finite_strain)
      doubts.push_back(
          fmt::format("the strains are too large: they reach {:.0f} %, and no law here is meant for over "
                      "{:.0f} %; reduce the load, or spread it over a larger region",
                      100 * peaks.strain, 100 * most_finite_strain));
    return;
  }
  if (peaks.rotation > most_rotation)
    doubts.push_back(
        fmt::format("the rotations are too large for small-strain kinematics: part of the specimen turns by "
                    "{:.2g} rad, and displacements and forces are unreliable beyond {} rad; give -kinematics "
                    "finite, or reduce the load",
                    peaks.rotation, most_rotation));
  if (peaks.strain > most_strain)
    doubts.push_back(
        fmt::format("the strains are too large for small-strain kinematics: they reach {:.0f} %, and "
                    "stresses are unreliable beyond {:.0f} %; give -kinematics finite, or reduce the load",
                    100 * peaks.strain, 100 * most_strain));
}

void judge_grid(const System& system, const Peaks& peaks, std::vector<std::string>& doubts) {
  if (peaks.unresolved_fronts > most_unresolved_fronts) {
    const double longest = longest_cell_for_fronts(*system.problem().law);
    doubts.push_back(
        fmt::format("the grid is too coarse for the bands: their fronts are thinner than a cell, so the "
                    "cells set their pattern and the steps in the curve; {}",
                    longest > 0 ? fmt::format("refine the grid to cells under {:.2g} mm", 1e3 * longest)
                                : "give the fronts a width with -sma_kappa"));
  }
  const ElementKind element = system.problem().box.element;
  const bool is_plain = element == ElementKind::q1;
  // Count sub-cell strain as bending only if rotation dominates: it also occurs at clamps and fronts.
  const double bending = peaks.rotation > peaks.strain ? peaks.subcell_share : 0;
  if (bending > most_bending_share)
    doubts.push_back(
        fmt::format("the grid is too coarse for the bending or twisting: {:.0f} % of the strain energy is in "
                    "strain that varies within cells, where they cannot follow it; refine the grid to {}",
                    100 * bending,
                    is_plain                          ? "near-cubic cells, 8 or more across"
                    : element == ElementKind::bending ? "more cells across, of which even bending needs 6"
                                                      : "8 or more across, or give -grid_element bending"));
  if (is_plain && system.material().nu >= least_locking_nu && system.lattice().dimension() == 3)
    doubts.push_back(
        fmt::format("the cells of -grid_element q1 lock at -sma_nu {:g}, and make the specimen too stiff; "
                    "leave that option out",
                    system.material().nu));
}

void judge_supports(const Settings& settings, const System& system, std::vector<std::string>& doubts) {
  const Problem& problem = system.problem();
  const std::string analysis = settings.values.word("analysis");
  const bool could_topple = analysis == "stability" && problem.kinematics == Kinematics::finite &&
                            system.supports().removes_a_turn();
  if ((problem.inertia || could_topple) && !settings.end_load.is_present &&
      system.supports().removed_motions() > 0)
    doubts.push_back(
        fmt::format("no condition holds {} of the specimen's rigid motions, so single points were held "
                    "instead, and they act as supports in "
                    "its vibration and its buckling; soft springs, such as -bc_xmin_ky, leave it nearly free",
                    system.supports().removed_motions()));
  for (const char* name : {"fieldsplit_u_pc_type", "fieldsplit_u_ksp_type"}) {
    const auto* option = settings.for_petsc.find(name);
    if (option != nullptr && !system.supports().plates().empty() &&
        !is_among(option->text.value_or(""), "shell mg preonly"))
      doubts.push_back(
          option->quoted() +
          " was not used, as only the default solver and the direct preset can move a rigid plate");
  }
}

void judge_seeds(const Peaks& peaks, std::vector<std::string>& doubts) {
  if (peaks.unseeded_drive > 0)
    doubts.emplace_back(
        "a phase became unstable but had no seed to transform from; -sma_beta, -sma_theta_0 and -sma_ell "
        "must all be above 0 for one");
  if (peaks.flawless > 0 && peaks.phi_spread > noticeable_spread)
    doubts.emplace_back(
        "bands formed in a perfectly uniform specimen, so the solver's errors chose when and where, and "
        "another tolerance may give another curve; -load_grip clamp or heat loss at the edges gives them a "
        "place to start");
}

void judge_evenness(const Settings& settings, const History& history, const Peaks& peaks,
                    std::vector<std::string>& doubts) {
  const PhaseEnergy energy = settings.problem.law->traits().phase_energy;
  if (energy.has_obstacle && energy.softening > 0 && settings.end_load.moves_the_end() &&
      peaks.flawless > 0 && peaks.phi_spread <= noticeable_spread && !history.empty() &&
      range_of(history, &Record::phi) > noticeable_spread)
    doubts.emplace_back(
        "the plateau falls, but this perfectly uniform specimen transformed evenly, where a real one may "
        "form bands; -load_grip clamp or -sma_grain_scatter gives them a place to start");
}

void judge_heating(const Problem& problem, const History& history, std::vector<std::string>& doubts) {
  if (!problem.has_circuit() || history.empty()) return;
  const double limit = std::max(annealing_temperature, problem.law->constants().theta_a + 200);
  if (const double hottest = std::ranges::max(history, {}, &Record::theta_max).theta_max; hottest > limit)
    doubts.push_back(
        fmt::format("the current overheats the specimen, to {:.4g} K; above about {:.0f} K an alloy anneals "
                    "and loses its shape, which no law here describes; reduce the current or its time",
                    hottest, limit));
}

}  // namespace

void warn_of_gaps_and_walls(const System& system) {
  const Box& box = system.problem().box;
  if (const Welds welds = find_welds(system.lattice()); welds.count > 0)
    warn(fmt::format(
        "the grid joins the two sides of a gap that is under two cells wide, and so makes the part "
        "too stiff: they share a node in {} places, the first near {}; give -geometry_cut",
        welds.count, place_of(welds.first, box.dimension)));
  if (!system.problem().surface) return;
  const auto walls = thin_walls(*system.problem().surface, fewest_across_wall * longest_cell(box));
  const auto worst =
      std::ranges::min_element(walls, {}, [&](const FineFeature& wall) { return cells_across(box, wall); });
  if (worst != walls.end() && cells_across(box, *worst) < fewest_across_wall)
    warn(
        fmt::format("a wall of {:.3g} mm near {} is {:.2g} cells thick; under two, it bends too little and "
                    "shows too little stress; refine the grid there",
                    1e3 * worst->size, place_of(worst->position, box.dimension), cells_across(box, *worst)));
}

void warn_of_tight_curves(const System& system, const Field& mises_stress, double peak) {
  const auto curves = hidden_curves(system, mises_stress, peak);
  if (curves.empty()) return;
  const Box& box = system.problem().box;
  const FineFeature& curve = curves.front();
  warn(
      fmt::format("the peaks and fatigue figures may be too low: a stressed hole or fillet near {} has a "
                  "radius of {:.3g} mm, which is {:.2g} cells; refine the grid there to {:.2g} mm",
                  place_of(curve.position, box.dimension), 1e3 * curve.size, cells_across(box, curve),
                  1e3 * curve.size / 5));
}

bool is_flawless(const Settings& settings) {
  const Problem& problem = settings.problem;
  const auto is_zero = [&](const char* name) {
    return !settings.values.has(name) || settings.values.number(name) == 0;
  };
  const bool is_tube = settings.values.has("geometry") && settings.values.word("geometry") == "tube";
  const auto cools_unevenly = [&](const Condition& one) {
    return one.kind.is_thermal() &&
           (one.region.form == Region::Form::cut ? is_tube : one.region.axis < 2 * problem.box.dimension);
  };
  const bool exchanges_heat_evenly =
      problem.thermal.isothermal || std::ranges::none_of(problem.conditions, cools_unevenly);

  const bool starts_evenly = !settings.values.has("initial_fields") && is_zero("initial_phi_noise") &&
                             is_zero("initial_theta_noise") && is_zero("sma_grain_scatter");
  return problem.box.cells[0] > 1 && (!problem.has_shape() || is_tube) &&
         settings.end_load.grip == Grip::roller && problem.named_count() == 0 && !problem.inertia &&
         problem.body_force == Vector3{} && exchanges_heat_evenly && starts_evenly;
}

void require_balanced_loads(const Peaks& peaks) {
  constexpr double most_unbalanced = 5e-3;
  if (peaks.unbalanced > most_unbalanced)
    throw SolverError(fmt::format(
        "the loads stopped cancelling as the specimen deformed, by {:.2g} %, and nothing holds it against "
        "that; hold every rigid motion with a displacement, a rotation or a spring",
        100 * peaks.unbalanced));
}

double energy_error(const System& system, const History& history, const Peaks& peaks) {
  if (history.empty()) return 0;
  const Problem& problem = system.problem();
  double work =
      problem.has_circuit()
          ? history.back().regions.at(place_of_column(region_columns(problem), electric_work_kind.name))
          : 0;
  double largest = std::max(idle_energy(system), peaks.strain_energy);
  for (const Record& row : history) {
    work = std::max(work, std::abs(row.work));
    largest = std::max({largest, std::abs(row.heat_supplied), std::abs(row.kinetic), std::abs(row.stored),
                        std::abs(row.heat_lost)});
  }
  return std::abs(history.back().imbalance) / (work > 0.01 * largest ? work : largest);
}

double energy_imbalance(const System& system, const History& history) {
  if (history.empty()) return 0;
  const double capacity = system.material().c * system.solid_volume();
  // Work and heat count whenever they flow. A vibration's energy counts once, or it would hide its decay.
  const double moved = std::max({flow_of(history, &Record::work), flow_of(history, &Record::heat_lost),
                                 flow_of(history, &Record::heat_supplied), range_of(history, &Record::stored),
                                 range_of(history, &Record::kinetic), range_of(history, &Record::dissipation),
                                 capacity * flow_of(history, &Record::theta)});
  double imbalance = 0;
  for (const Record& row : history) imbalance = std::max(imbalance, std::abs(row.imbalance));
  return imbalance / (moved + idle_energy(system));
}

std::vector<std::string> doubts_about(const Settings& settings, const System& system, const History& history,
                                      const Peaks& peaks) {
  std::vector<std::string> doubts;
  if (const double imbalance = energy_imbalance(system, history);
      imbalance > most_imbalance && !is_solver_noise(system, history, peaks))
    doubts.push_back(fmt::format("the energy does not balance, by {:.2g} % of all the energy that moved: {}",
                                 100 * imbalance, cure_for_imbalance(settings)));
  judge_kinematics(system.problem().kinematics, peaks, doubts);
  judge_grid(system, peaks, doubts);
  judge_supports(settings, system, doubts);
  judge_seeds(peaks, doubts);
  judge_heating(system.problem(), history, doubts);
  judge_evenness(settings, history, peaks, doubts);
  return doubts;
}

}  // namespace smaphase
