#include "smaphase/app/grid/grid_study.hpp"

#include <fmt/format.h>

#include <cmath>

#include "smaphase/app/grid/accuracy_report.hpp"
#include "smaphase/app/grid/grid_plan.hpp"
#include "smaphase/app/grid/pilot.hpp"
#include "smaphase/app/options/memory_need.hpp"
#include "smaphase/app/options/specimen_stages.hpp"
#include "smaphase/app/process.hpp"
#include "smaphase/app/run/start.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/geometry/outline.hpp"
#include "smaphase/io/console.hpp"

namespace smaphase {
namespace {

using Smoothing = std::array<double, figure_names.size()>;

/// The share of the allowed error that the last grid aims at, since its error is only predicted.
const double aimed_share = getenv("AIM") ? atof(getenv("AIM")) : 0.65;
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

double solid_cells_of(const Settings& settings) {
  const Problem& problem = settings.problem;
  const double share = problem.surface ? solid_share(*problem.surface, problem.box) : 1;
  return share * static_cast<double>(problem.box.all_cells().size());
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

/// A small run costs little, so it may as well be finer than it seems to need.
Smoothing for_the_run(Smoothing wanted, double pilot_cells, int dimension) {
  constexpr double cheap_cells = 2000;
  const double least = std::clamp(std::pow(cheap_cells / pilot_cells, 2.0 / dimension), 1.0, most_smoothing);
  for (double& factor : wanted)
    factor = factor > 0.1 && least > 1 ? std::max(factor, least) : std::max(factor, relaxed(factor));
  return wanted;
}

class GridStudy {
 public:
  GridStudy(MPI_Comm comm, const GivenOptions& given, const Settings& open)
      : comm_(comm),
        given_(given),
        open_(open),
        rtol_(open.values.number("grid_rtol")),
        dimension_(open.problem.box.dimension) {
    const Box& box = open.problem.box;
    const Surface surface = open.problem.surface ? *open.problem.surface : box_surface(box.size);
    width_ = thin_width(surface, dimension_);
    walls_ = thin_walls(surface, length(box.size));
    std::erase_if(walls_, [&](const FineFeature& wall) { return wall.size < width_ / 20; });
  }

  std::optional<Settings> run();

 private:
  Needs needs_of_shape(double across) const;
  Settings settings_for(const Needs& needs);
  Pilot::End try_grid(const Needs& needs);
  Pilot::End try_first_grid();
  Pilot::End try_depth();
  Smoothing wanted_smoothing() const;
  Needs needs_at(const Smoothing& smoothing) const;
  void require_memory(double smoothing) const;
  Settings conclude(Needs needs);

  MPI_Comm comm_;
  const GivenOptions& given_;
  const Settings& open_;
  double rtol_;
  int dimension_;
  double width_;  ///< the typical one
  std::vector<FineFeature> walls_;
  std::vector<FineFeature> stressed_;
  GivenOptions grid_;  ///< the options of the last settings_for()
  Box box_;            ///< of the last pilot that finished
  std::optional<Assessment> last_;
  double cells_ = 0;  ///< solid ones
  int pilots_ = 0;
  int compared_ = 0;  ///< how many of the last pilots could be compared with the one before
};

/// So many cells across each wall and the box, and enough for the curves that were found to matter.
Needs GridStudy::needs_of_shape(double across) const {
  constexpr double longest_along_wall = 4;
  constexpr double in_radius = 3.6;
  const Box& box = open_.problem.box;
  Needs needs = needs_of(walls_, box, across, longest_along_wall) + needs_of(stressed_, box, in_radius, 1);
  for (int axis = 0; axis < 3; ++axis)
    needs[axis].push_back({0, box.size[axis], box.size[axis] / (across + 1)});
  return needs;
}

Settings GridStudy::settings_for(const Needs& needs) {
  const Box& box = open_.problem.box;
  const bool has_layers = given_.has("grid_layers");
  grid_ = grid_options_for(box, has_layers ? 2 : dimension_, needs,
                           std::ranges::max(box.size) / (0.1 * most_cells_on_axis));
  const auto choice = [](const char* name, std::string text) {
    return GivenOption{.name = name, .text = std::move(text), .source = std::string(saved_source)};
  };
  if (!has_layers) grid_.set(choice("grid_dimension", std::to_string(dimension_)));
  if (dimension_ > box.dimension) grid_.set(choice("grid_extrude", "true"));
  GivenOptions options = given_;
  for (const GivenOption& option : grid_.options) options.set(option);
  options.set(choice("grid_rtol", fmt::format("{}", rtol_)));
  return resolve_settings(comm_, options);
}

Pilot::End GridStudy::try_grid(const Needs& needs) {
  const Settings settings = settings_for(needs);
  const double cells = solid_cells_of(settings);
  if (getenv("DBG")) say(replaced(grid_.serialised(), "\n", " "));
  Pilot pilot = run_pilot(comm_, settings, cells);
  const std::string title =
      fmt::format("Pilot {} on {} cells", ++pilots_, counts_text(settings.problem.box.cells, dimension_));
  if (pilot.end == Pilot::End::gave_up) say(title + ": the solver gave up");
  if (pilot.end != Pilot::End::finished) return pilot.end;
  const bool is_comparable = last_ && box_.dimension == dimension_ && last_->unresolved.empty();
  if (is_comparable) note_smoothing(box_, settings.problem.box, *last_);
  compared_ = is_comparable ? compared_ + 1 : 0;
  estimate_errors(pilot.assessment.figures, is_comparable ? &last_->figures : nullptr, true);
  say(is_comparable ? title + ": " + errors_text(pilot.assessment.figures) : title);
  last_ = std::move(pilot.assessment);
  box_ = settings.problem.box;
  cells_ = sum_of(last_->solid_cells) / dimension_;
  if (getenv("DBG")) {
    say(fmt::format("    cells {} hidden {} t {:.2f}", cells_, last_->unresolved.size(),
                    seconds_since_start()));
    for (auto& f : last_->figures)
      say(fmt::format("    FIG {:.5g} rough {:.4f} err {:.4f}", f.values[0], f.roughness, f.error));
  }
  std::ranges::copy(last_->unresolved, std::back_inserter(stressed_));
  return pilot.end;
}

/// The coarsest grid may be unable to tell two regions apart, or be too coarse to solve.
Pilot::End GridStudy::try_first_grid() {
  constexpr double cheap_cells = 3000;
  try {
    // Curves are resolved at once if that is cheap, and otherwise when a pilot finds them stressed.
    const double plain_cells = solid_cells_of(settings_for(needs_of_shape(3)));
    if (open_.problem.surface) stressed_ = concave_curves(*open_.problem.surface, 2 * width_);
    const Needs with_curves = needs_of_shape(3);
    const bool is_cheap = stressed_.empty() ||
                          solid_cells_of(settings_for(with_curves)) < std::max(2 * plain_cells, cheap_cells);
    stressed_.clear();
    if (const auto end = try_grid(is_cheap ? with_curves : needs_of_shape(3)); end != Pilot::End::gave_up)
      return end;
  } catch (const InputError& e) {
    if (getenv("DBG")) say(std::string("error: ") + e.what());
    // Input that is bad on any grid is refused on the next.
  }
  return try_grid(cells_of(open_.problem.box, 1));
}

/// Repeats the last plane pilot in 3D, and goes on in 3D if plane stress takes most of the allowed error.
Pilot::End GridStudy::try_depth() {
  constexpr double most_plane_share = 0.6;
  constexpr int layers = 5;
  const double thickness = box_.size[2];
  // Where the strain varies little over a thickness, the stress is plane.
  if (thickness < 4 * std::min(box_.least_width(0), box_.least_width(1))) return Pilot::End::finished;
  Assessment plane = *last_;
  const Box plane_box = box_;
  const double plane_cells = cells_;
  const int plane_compared = compared_;
  Needs needs = cells_of(box_, 1);
  needs[2] = {{0, thickness, thickness / layers}};
  dimension_ = 3;
  const auto end = try_grid(needs);
  bool is_plane = true;
  for (std::size_t number = 0; end == Pilot::End::finished && number < plane.figures.size(); ++number) {
    Figure& figure = plane.figures[number];
    figure.plane_error = last_->figures[number].distance_from(figure);
    is_plane = is_plane && figure.plane_error <= most_plane_share * allowed_error(number, rtol_);
    last_->figures[number].error = std::max(last_->figures[number].error, figure.error);
  }
  if (!is_plane) {
    say("Plane stress would miss -grid_rtol, so the run is in 3D; -grid_dimension 2 keeps it plane");
    return end;
  }
  std::tie(dimension_, last_, box_, cells_, compared_) =
      std::tuple(2, std::move(plane), plane_box, plane_cells, plane_compared);
  return end;
}

Smoothing GridStudy::wanted_smoothing() const {
  Smoothing smoothing{};
  for (std::size_t number = 0; number < smoothing.size(); ++number) {
    const Figure& figure = last_->figures[number];
    smoothing[number] =
        smoothing_for(figure.error / (aimed_share * (allowed_error(number, rtol_) - figure.plane_error)));
  }
  return smoothing;
}

Needs GridStudy::needs_at(const Smoothing& smoothing) const {
  return needs_for(box_, *last_, smoothing) + needs_of_shape(2.4);
}

void GridStudy::require_memory(double smoothing) const {
  const double cells = cells_ * std::pow(smoothing, dimension_ / 2.0);
  const double affordable = affordable_cells(comm_, dimension_);
  if (cells <= affordable) return;
  const double reached = rtol_ * gain_from(std::pow(cells / affordable, 2.0 / dimension_));
  throw InputError(
      fmt::format("-grid_rtol {:g}: this needs about {:.2g} solid cells, and the memory holds about {:.2g}, "
                  "which would reach "
                  "{:.2g}; give -grid_rtol {:.2g}, or use more nodes",
                  rtol_, cells, affordable, reached, 1.2 * reached));
}

Settings GridStudy::conclude(Needs needs) {
  if (needs_more_than_strain(open_)) needs = std::move(needs) + cells_of(open_.problem.box, 1);
  Settings settings = settings_for(needs);
  if (last_) {
    note_smoothing(box_, settings.problem.box, *last_);
    record_pilot(last_->figures, pilot_end_time(open_), settings.pilot_record);
  }
  settings.notes.push_back("To use this grid again, give: " +
                           replaced(std::string(trimmed(grid_.serialised())), "\n", " "));
  return settings;
}

std::optional<Settings> GridStudy::run() {
  auto end = try_first_grid();
  bool has_tried_depth = !open_.is_dimension_open;
  double least_wanted = HUGE_VAL;
  for (int stalls = 0; end == Pilot::End::finished;) {
    const Smoothing smoothing = wanted_smoothing();
    const double wanted = std::ranges::max(smoothing);
    // A single pilot is believed only if its strain is all but uniform.
    const bool is_near = wanted <= (compared_ > 0 ? most_smoothing : 0.05) && last_->unresolved.empty();
    if (is_near && !std::exchange(has_tried_depth, true)) {
      end = try_depth();
      if (end == Pilot::End::gave_up) end = Pilot::End::finished;
      continue;
    }
    if (compared_ > 0 && last_->unresolved.empty()) {
      stalls = wanted < 0.8 * least_wanted ? 0 : stalls + 1;
      least_wanted = std::min(least_wanted, wanted);
    }
    // A peak that does not settle is not worth ever more cells. The run will say what it has reached.
    if (!is_near && (stalls == 2 || pilots_ >= most_pilots)) return conclude(cells_of(box_, 1));
    if (compared_ > 0) require_memory(wanted);
    if (is_near) return conclude(needs_at(for_the_run(smoothing, cells_, dimension_)));
    end = try_grid(needs_at(for_a_pilot(smoothing, compared_ == 0)));
  }
  if (end == Pilot::End::gave_up)
    return conclude(last_ ? cells_of(box_, 0.7) : cells_of(open_.problem.box, 1));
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
