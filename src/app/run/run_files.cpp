#include "smaphase/app/run/run_files.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <fstream>

#include "smaphase/analysis/fatigue/last_cycle.hpp"
#include "smaphase/app/options/given_options.hpp"
#include "smaphase/app/process.hpp"
#include "smaphase/app/report/condition_report.hpp"
#include "smaphase/app/report/heating.hpp"
#include "smaphase/app/run/start.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/discretization/field.hpp"
#include "smaphase/io/console.hpp"
#include "smaphase/io/results/extra_files.hpp"
#include "smaphase/io/results/field_arrays.hpp"
#include "smaphase/io/results/output_folder.hpp"
#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {
namespace {

namespace fs = std::filesystem;

}  // namespace

FrameSchedule::FrameSchedule(int count, const Problem& problem, double end_time) {
  for (int frame = 0; frame + 1 < count && end_time > 0; ++frame)
    times_.push_back(end_time * frame / (count - 1));
  if (count > 0) times_.push_back(end_time);
  if (times_.size() < 3) return;
  const auto turns = turning_times(problem, end_time);
  for (const double time : std::span(turns).last(std::min<std::size_t>(turns.size(), count))) {
    const double place = time / end_time * (count - 1);
    if (std::abs(place - std::round(place)) > 1e-6) times_.push_back(time);
  }
  std::ranges::sort(times_);
}

RunFiles::Inputs RunFiles::open_inputs(MPI_Comm comm, const std::vector<InputFile>& files) {
  Inputs inputs;
  petsc::fail_together(comm, [&] {
    if (petsc::rank_of(comm) != 0) return;
    for (const auto& file : files) {
      std::error_code error;
      const auto size = fs::file_size(file.path, error);
      if (!error && size > longest_held_text) {
        inputs.large.emplace(file.option, file.path);
        continue;
      }
      std::string& bytes = inputs.small[file.option];
      bytes.resize(error ? 0 : size);
      if (error ||
          !std::ifstream(file.path, std::ios::binary).read(bytes.data(), static_cast<std::streamsize>(size)))
        throw InputError(
            fmt::format("-{} {}: this must be an ordinary file, so that checkpoints can keep a copy",
                        file.option, file.path));
    }
  });
  return inputs;
}

RunFiles::RunFiles(System& system, const Settings& settings, const Restart* restart)
    : system_(system),
      settings_(settings),
      inputs_(open_inputs(system.comm(), settings.input_files)),
      folder_(system.comm(), settings.values.word("output_dir"), earlier_results(settings, restart)),
      schedule_(static_cast<int>(settings.values.number("output_frames")), settings.problem,
                settings.end_time) {
  warn(folder_.warning());
  if (restart != nullptr && !restart->is_seed()) take_over(*restart);
}

void RunFiles::take_over(const Restart& restart) {
  write_on_first_rank(system_.comm(), folder_.path(), [&] {
    if (restart.is_in_place()) {
      if (restart.saved().file.filename() != checkpoint_name) set_damaged_checkpoint_aside(folder_.path());
    } else if (fs::exists(restart.folder() / fields_name)) {
      const auto draft = draft_of(folder_.file(fields_name));
      fs::copy_file(restart.folder() / fields_name, draft);
      fs::permissions(draft, fs::perms::owner_write, fs::perm_options::add);
      OpenFile(draft, O_WRONLY).sync();
      fs::rename(draft, folder_.file(fields_name));
    }
  });
}

void RunFiles::save(Checkpoint& checkpoint, Vec state, Fields more) {
  const StageScope stage(Stage::output);
  checkpoint.given_options = preset_record(settings_.lasting) + settings_.lasting.serialised();
  checkpoint.resolved_options = settings_.resolved;
  checkpoint.input_files = inputs_.small;
  checkpoint.large_inputs = inputs_.large;
  Fields fields = state_fields(system_, state);
  add_varying_fixed(system_, fields);
  fields.push_back(solid_field(system_));
  std::ranges::move(more, std::back_inserter(fields));
  // Sync the frames only after 5 s of wall time: before that, it costs more than a power cut could. The
  // ranks' clocks differ, so they agree on the age first.
  const double age = petsc::reduced(system_.comm(), checkpoint.totals.at("wall_seconds"), MPI_MAX);
  if (series_ && age > 5) series_->sync();
  // Before the first row there is no work to lose, so there is no need to wait for the disk.
  inputs_.large = write_checkpoint(system_.comm(), folder_.path(), checkpoint, system_.problem().box, fields,
                                   !checkpoint.history.empty());
  checkpoint.large_inputs = inputs_.large;  // lets go of the older file
}

void RunFiles::open(const Checkpoint& start, Vec state) {
  const StageScope stage(Stage::output);
  const MPI_Comm comm = system_.comm();
  const auto path = folder_.file(fields_name);
  write_on_first_rank(comm, folder_.file(history_name), [&] {
    history_.emplace(folder_.file(history_name), start.history, start.region_columns);
  });
  if (const auto report = folder_.file(report_name); !start.history.empty() && start.time < start.end_time)
    write_on_first_rank(comm, report, [&] { fs::remove(report); });
  const auto regions = folder_.file(regions_name);
  if (settings_.problem.named_count() == 0)
    write_on_first_rank(comm, regions, [&] { fs::remove(regions); });
  else
    write_regions(comm, regions, settings_.problem.box, region_fields(system_));

  const int planned = schedule_.remaining();
  if (!start.history.empty()) schedule_.skip_until(start.time);
  std::error_code ignored;
  const bool exists =
      petsc::reduced(comm, petsc::rank_of(comm) == 0 && fs::exists(path, ignored) ? 1 : 0) != 0;
  if (!exists && schedule_.remaining() == 0) return;

  series_.emplace(comm, path, system_.problem().box, frame_fields(system_, start.time, state),
                  settings_.resolved);
  series_->set_attributes(measures_of(settings_.problem.kinematics));
  if (exists && !start.history.empty())
    return warn(series_->resume(start.time, drawn_solid_field(system_), schedule_.remaining()));
  if (schedule_.remaining() < planned)
    warn(fmt::format("there is no {}, so a new one holds the frames after t = {:.6g} s", path.string(),
                     start.time));
  series_->create(drawn_solid_field(system_), schedule_.remaining());
}

void RunFiles::write_frames(const Integrator& integrator, Vec state) {
  const StageScope stage(Stage::output);
  const double now = integrator.time();
  for (; series_ && schedule_.is_due(now); schedule_.advance()) {
    const double time = std::min(schedule_.next(), now);
    std::optional<petsc::SpareVector> between;
    if (time < now) integrator.interpolate(time, between.emplace(state));
    series_->append(time, frame_fields(system_, time, between ? Vec{*between} : state));
  }
}

void RunFiles::write_row(const Record& record) {
  const StageScope stage(Stage::output);
  if (history_) history_->append(record);
}

void RunFiles::publish() {
  const StageScope stage(Stage::output);
  if (series_) series_->publish_if_due();
}

void RunFiles::close() {
  const StageScope stage(Stage::output);
  if (series_) series_->close();
  series_.reset();
}

void RunFiles::write_summary(const Summary& summary) const {
  const StageScope stage(Stage::output);
  if (petsc::rank_of(system_.comm()) == 0) summary.write(folder_.file(summary_name));
}

Fields frame_fields(System& system, double time, Vec state) {
  Fields fields = output_fields(system, state);
  if (system.circuit() != nullptr) fields.push_back(current_density_field(system, time, state));
  return fields;
}

void write_one_frame(const System& system, const Settings& settings, const std::filesystem::path& path,
                     double time, Fields fields) {
  FieldSeries series(system.comm(), path, system.problem().box, fields, settings.resolved);
  series.set_attributes(measures_of(system.problem().kinematics));
  series.create(solid_field(system), 1);
  series.append(time, std::move(fields));
  series.close();
}

}  // namespace smaphase
