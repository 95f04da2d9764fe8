#include "smaphase/app/grid/grid_study.hpp"

#include <fmt/format.h>

#include <cmath>

#include "smaphase/app/grid/accuracy_report.hpp"
#include "smaphase/app/grid/pilot.hpp"
#include "smaphase/app/grid/shape_needs.hpp"
#include "smaphase/app/options/memory_need.hpp"
#include "smaphase/app/options/specimen_stages.hpp"
#include "smaphase/app/process.hpp"
#include "smaphase/app/run/start.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/console.hpp"

namespace smaphase {
namespace {

using Smoothing = std::array<double, figure_names.size()>;

/// The share of the allowed error that the last grid aims at, since its error is only predicted. A tight
/// tolerance needs a wider margin, as small errors fall more slowly.
double aimed_share(double rtol) { return 0.65 * std::pow(std::min(rtol / 0.05, 1.0), 0.25); }
/// The most by which one grid is smoother than the last: its cells are then half as large.
constexpr double most_smoothing = 4;
constexpr int most_pilots = 8;

/// Whether the strain alone does not tell where cells are needed. The run then also has those that suit its
/// shape.
bool needs_more_than_strain(const Settings& settings) {
  const auto is_mechanical = [](const Condition& condition) { return condition.kind.is_mechanical(); };
  return !std::ranges::all_of(settings.problem.named_conditions(), is_mechanical) ||
         settings.problem.inertia || settings.values.word("analysis") != "none" ||
         std::isfinite(longest_cell_for_fronts(*settings.problem.law));
}

/// A figure that is far better than it need be gives some of its cells back.
double relaxed(double wanted) { return std::clamp(2 * wanted, 0.4, 1.0); }

/// Towards the `wanted` smoothing. A pilot must differ enough from the last to compare the two, and be much
/// cheaper than the run. Figures that are good enough stay as they are, once a comparison has shown that.
Smoothing for_a_pilot(Smoothing wanted, bool is_first) {
  constexpr double left_to_the_run = 2.5;
  constexpr double least = 3;
  for (std::size_t figure = 0; figure < wanted.size(); ++figure) {
    // The force always needs the comparison: cells that are too stiff show no roughness.
    const double least_wanted = !is_first ? 2 : figure == of_force ? 0.1 : 0.6;
    double& factor = wanted[figure];
    factor =
        factor > least_wanted ? std::clamp(factor / left_to_the_run, least, most_smoothing) : relaxed(factor);
  }
  return wanted;
}

/// A small run costs little, so it may as well be finer than it seems to need. One that follows no comparison
/// must itself be one.
Smoothing for_the_run(Smoothing wanted, double pilot_cells, int dimension, bool is_first) {
  constexpr double cheap_cells = 3500;
  const double least =
      std::clamp(std::pow(cheap_cells / pilot_cells, 2.0 / dimension), is_first ? 2.0 : 1.0, most_smoothing);
  for (double& factor : wanted)
    factor = std::max(factor, factor > 0.1 && least > 1 ? least : relaxed(factor));
  return wanted;
}

/// A pilot that has finished.
struct Trial {
  GivenOptions grid;
  Box box;
  Assessment assessment;
  bool has_force_compared = false;  ///< with that of an earlier one
  bool has_strains_compared = false;

  double solid_cells() const { return sum_of(assessment.solid_cells) / box.dimension; }
};

class GridStudy {
 public:
  GridStudy(MPI_Comm comm, const GivenOptions& given, const Settings& open)
      : comm_(comm),
        given_(given),
        open_(open),
        rtol_(open.values.number("grid_rtol")),
        dimension_(open.problem.box.dimension),
        shape_(open.problem, chosen_axes()) {}

  std::optional<Settings> run();

 private:
  int chosen_axes() const { return given_.has("grid_layers") ? 2 : dimension_; }
  GivenOptions options_for(const Needs& needs) const;
  Settings settings_for(const GivenOptions& grid) const;
  Pilot::End try_grid(const GivenOptions& grid);
  Pilot::End venture_grid(const GivenOptions& grid);
  Pilot::End try_depth();
  Smoothing wanted_smoothing(double largest_error = HUGE_VAL) const;
  bool may_end(double wanted) const;
  Needs needs_at(const Smoothing& smoothing) const {
    return needs_for(last_->box, last_->assessment, smoothing) + shape_.least();
  }
  void require_memory() const;
  Settings conclude(Needs needs);

  MPI_Comm comm_;
  const GivenOptions& given_;
  const Settings& open_;
  double rtol_;
  int dimension_;
  ShapeNeeds shape_;
  std::optional<Trial> last_;
  int pilots_ = 0;
};

GivenOptions GridStudy::options_for(const Needs& needs) const {
  GivenOptions grid = GridPlan(open_.problem.box, chosen_axes(), needs).options();
  if (!given_.has("grid_layers")) grid.set(chosen_option("grid_dimension", std::to_string(dimension_)));
  if (dimension_ > open_.problem.box.dimension) grid.set(chosen_option("grid_extrude", "true"));
  return grid;
}

/// Goes through the options, so that giving them again makes exactly this grid.
Settings GridStudy::settings_for(const GivenOptions& grid) const {
  GivenOptions options = given_;
  for (const GivenOption& option : grid.options) options.set(option);
  options.set(chosen_option("grid_rtol", fmt::format("{}", rtol_)));
  return resolve_settings(comm_, options);
}

Pilot::End GridStudy::try_grid(const GivenOptions& grid) {
  const Settings settings = settings_for(grid);
  const Box& box = settings.problem.box;
  say(fmt::format("Pilot {}, on {} cells", pilots_ + 1, counts_text(box.cells, dimension_)));
  Pilot pilot = run_pilot(comm_, settings, shape_.solid_cells(box));
  ++pilots_;
  if (pilot.end == Pilot::End::gave_up) say("  The solver gave up");
  if (pilot.end != Pilot::End::finished) return pilot.end;
  const bool is_compared = last_ && last_->box.dimension == dimension_;
  Trial trial{grid, box, std::move(pilot.assessment), is_compared,
              is_compared && last_->assessment.unresolved.empty()};
  if (is_compared) note_smoothing(last_->box, box, last_->assessment);
  estimate_errors(trial.assessment.figures, is_compared ? &last_->assessment.figures : nullptr, true);
  if (trial.has_strains_compared) say("  " + errors_text(trial.assessment.figures));
  shape_.add_stressed(trial.assessment.unresolved);
  last_ = std::move(trial);
  return pilot.end;
}

/// For a grid that may refuse input which another would take, as when it cannot tell two regions apart.
Pilot::End GridStudy::venture_grid(const GivenOptions& grid) {
  try {
    return try_grid(grid);
  } catch (const InputError&) {
    say("  That grid does not suit the input");
    return Pilot::End::gave_up;
  }
}

/// Repeats the last plane pilot in 3D, and goes on in 3D if plane stress takes most of the allowed error.
Pilot::End GridStudy::try_depth() {
  constexpr double most_plane_share = 0.6;
  constexpr int layers = 4;
  Trial plane = *last_;
  // Exactly the same cells in the plane, so that only the depth makes a difference.
  GivenOptions grid = plane.grid;
  grid.set(chosen_option("grid_dimension", "3"));
  grid.set(chosen_option("grid_extrude", "true"));
  grid.set(chosen_option("grid_layers", std::to_string(layers)));
  dimension_ = 3;
  const auto end = venture_grid(grid);
  if (end == Pilot::End::gave_up)
    warn("the pilot in 3D failed, so the run is plane, and its estimated errors leave that out");
  bool is_plane = true;
  for (std::size_t number = 0; end == Pilot::End::finished && number < figure_names.size(); ++number) {
    Figure& figure = plane.assessment.figures[number];
    Figure& solid = last_->assessment.figures[number];
    figure.plane_error = solid.distance_from(figure);
    is_plane = is_plane && figure.plane_error <= most_plane_share * allowed_error(number, rtol_);
    solid.error = std::max(solid.error, figure.error);
  }
  if (is_plane) {
    dimension_ = 2;
    last_ = std::move(plane);
  } else {
    say("  Plane stress would miss -grid_rtol, so the run is in 3D; -grid_dimension 2 keeps it plane");
  }
  return end == Pilot::End::signal ? end : Pilot::End::finished;
}

Smoothing GridStudy::wanted_smoothing(double largest_error) const {
  Smoothing smoothing{};
  for (std::size_t number = 0; number < smoothing.size(); ++number) {
    const Figure& figure = last_->assessment.figures[number];
    smoothing[number] =
        smoothing_for(std::min(figure.error, largest_error) /
                      (aimed_share(rtol_) * (allowed_error(number, rtol_) - figure.plane_error)));
  }
  return smoothing;
}

/// Whether the run can take the next grid, for a figure that wants this smoothing. A pilot's estimate is
/// believed after a comparison, or if its strain is all but uniform. That of the force will do if pilots have
/// become dear.
bool GridStudy::may_end(double wanted) const {
  constexpr double dear_cells = 4000;
  constexpr double uniform = 0.05;
  const bool is_believed =
      last_->has_strains_compared || (last_->has_force_compared && last_->solid_cells() > dear_cells);
  return last_->assessment.unresolved.empty() && wanted <= (is_believed ? most_smoothing : uniform);
}

void GridStudy::require_memory() const {
  constexpr double largest_believed = 0.1;  // a larger error says little about the grid that would mend it
  const double smoothing = std::ranges::max(wanted_smoothing(largest_believed));
  const double cells = last_->solid_cells() * std::pow(smoothing, dimension_ / 2.0);
  const double affordable = affordable_cells(comm_, dimension_);
  if (cells <= affordable) return;
  const double reached = rtol_ * gain_from(std::pow(cells / affordable, 2.0 / dimension_));
  throw InputError(
      fmt::format("-grid_rtol {:g}: this needs about {:.2g} solid cells, and the memory holds about {:.2g}, "
                  "which would reach {:.2g}; give -grid_rtol {:.2g}, or use more nodes",
                  rtol_, cells, affordable, reached, 1.2 * reached));
}

Settings GridStudy::conclude(Needs needs) {
  if (needs_more_than_strain(open_)) needs = std::move(needs) + cells_of(open_.problem.box, 1);
  const GivenOptions grid = options_for(needs);
  Settings settings = settings_for(grid);
  if (last_) {
    note_smoothing(last_->box, settings.problem.box, last_->assessment);
    record_pilot(last_->assessment.figures, open_.problem, pilot_end_time(open_), settings.pilot_record);
  } else {
    settings.warnings.emplace_back(
        "no pilot finished, so the grid suits the shape alone, and its errors are not known");
  }
  settings.notes.push_back("To use this grid again, give: " +
                           replaced(std::string(trimmed(grid.serialised())), "\n", " "));
  return settings;
}

std::optional<Settings> GridStudy::run() {
  say(fmt::format("Choosing a grid for -grid_rtol {:g}", rtol_));
  auto end = venture_grid(options_for(shape_.first()));
  // The grid that suits the shape alone is finer, and refuses the input that is bad on any.
  if (end == Pilot::End::gave_up) end = try_grid(options_for(cells_of(open_.problem.box, 1)));
  bool may_need_depth = open_.is_dimension_open && !shape_.is_a_sheet();
  double least_wanted = HUGE_VAL;
  for (int stalls = 0; end == Pilot::End::finished;) {
    const bool is_resolved = last_->assessment.unresolved.empty();
    if ((is_resolved || pilots_ > 2) && std::exchange(may_need_depth, false)) {
      end = try_depth();
      continue;
    }
    const Smoothing smoothing = wanted_smoothing();
    const double wanted = std::ranges::max(smoothing);
    const bool is_first = !last_->has_strains_compared;
    if (last_->has_force_compared) require_memory();
    if (may_end(wanted))
      return conclude(needs_at(for_the_run(smoothing, last_->solid_cells(), dimension_, is_first)));
    if (!is_first && is_resolved) {
      stalls = wanted < 0.8 * least_wanted ? 0 : stalls + 1;
      least_wanted = std::min(least_wanted, wanted);
    }
    // A peak that does not settle is not worth ever more cells. The run will say what it has reached.
    if (stalls == 2 || pilots_ >= most_pilots) return conclude(cells_of(last_->box, 1));
    end = try_grid(options_for(needs_at(for_a_pilot(smoothing, is_first))));
  }
  if (end == Pilot::End::gave_up)
    return conclude(last_ ? cells_of(last_->box, 0.7) : cells_of(open_.problem.box, 1));
  say("Stopped by a signal while choosing the grid. Nothing was written, so run the same command again");
  return std::nullopt;
}

}  // namespace

std::optional<Settings> choose_grid(MPI_Comm comm, const GivenOptions& given, const Settings& open) {
  const StageScope stage(Stage::setup);
  OutputFolder::require_free(comm, open.values.word("output_dir"), earlier_results(open, nullptr));
  try {
    return GridStudy(comm, given, open).run();
  } catch (const InputError&) {
    tell_notes(open);  // they may explain it
    throw;
  }
}

}  // namespace smaphase
