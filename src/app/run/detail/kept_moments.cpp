#include "smaphase/app/run/detail/kept_moments.hpp"

#include <fmt/format.h>

#include <cmath>

#include "smaphase/discretization/state_fields.hpp"
#include "smaphase/petsc/collective.hpp"
#include "smaphase/petsc/detail/spare_vector.hpp"

namespace smaphase::detail {
namespace {

const std::string stress_name = "kept_stress";
std::string strain_name(std::size_t number) { return fmt::format("kept_strain_{}", number); }
std::string time_of(const std::string& name) { return name + "_time"; }
const std::string stress_level_name = "kept_stress_max";
const std::string peak_strain_name = "strain_time";

bool is_same_time(double one, double other) { return std::abs(one - other) <= 1e-11 * std::abs(one); }

/// Rounding must not move a peak along a hold, or to a later cycle.
bool exceeds(double value, double level) { return value > level + 1e-9 * std::abs(level); }

}  // namespace

LastCycle planned_cycle(const Settings& settings, const Problem& whole_run, const Condition* driving,
                        double end_time) {
  if (!settings.values.has("fatigue_times")) return last_cycle(whole_run, driving, end_time);
  const auto& times = settings.values.numbers("fatigue_times");
  // The end may have been copied from the console, with six digits.
  const bool is_end = times[1] > end_time && times[1] <= end_time * (1 + 1e-5);
  return {.times = std::array{times[0], is_end ? end_time : times[1]}};
}

KeptMoments::KeptMoments(System& system, const LastCycle& cycle, const Checkpoint& start,
                         const Restart* restart, Vec state)
    : system_(system), cycle_(cycle) {
  if (restart != nullptr && !start.history.empty()) inherit(start, *restart, state);
}

void KeptMoments::inherit(const Checkpoint& start, const Restart& restart, Vec state) {
  const auto saved = [&](const std::string& name, double otherwise) {
    return start.peaks.contains(name) ? start.peaks.at(name) : otherwise;
  };
  Fields present = tensor_fields(system_, state);
  const auto read = [&](const std::string& name, const char* quantity) {
    Moment moment{start.peaks.at(time_of(name)), field_named(present, quantity)};
    moment.tensors.name = name;
    petsc::fail_together(system_.comm(), [&] {
      if (moment.time != start.time) restart.saved().fields.read(system_.problem().box, moment.tensors);
    });
    return moment;
  };
  reached_ = start.time;
  stress_level_ =
      saved(stress_level_name, std::ranges::max(start.history, {}, &Record::stress_max).stress_max);
  strain_level_ = saved("strain", -1);
  peak_strain_time_ = saved(peak_strain_name, -1);
  if (start.peaks.contains(time_of(stress_name))) stress_ = read(stress_name, "stress");
  for (std::size_t number = 0; start.peaks.contains(time_of(strain_name(number))); ++number)
    strains_.push_back(read(strain_name(number), "strain"));
  keep_strain(start.time, present);
}

std::vector<double> KeptMoments::turning_times() const {
  std::vector<double> times;
  if (cycle_.times) times.assign(cycle_.times->begin(), cycle_.times->end());
  if (cycle_.last_turn) times.push_back(*cycle_.last_turn);
  return times;
}

/// Also lets go of all that is no longer needed.
void KeptMoments::keep_strain(double time, Fields& fields) {
  if (strain_at(time) == nullptr) strains_.push_back({time, std::move(field_named(fields, "strain"))});
  auto needed = turning_times();
  needed.push_back(peak_strain_time_);
  std::erase_if(strains_, [&](const Moment& moment) {
    return std::ranges::none_of(needed, [&](double other) { return is_same_time(moment.time, other); });
  });
}

void KeptMoments::keep_turning_points(const Integrator& integrator, Vec state) {
  const double now = integrator.time();
  for (const double time : turning_times()) {
    if (time <= reached_ || (time > now && !is_same_time(time, now)) || strain_at(time) != nullptr) continue;
    const petsc::detail::SpareVector then(state);
    integrator.interpolate(time, then);
    Fields fields = tensor_fields(system_, then);
    keep_strain(time, fields);
  }
  reached_ = now;
}

void KeptMoments::keep_peaks(const Record& record, double strain_max, Vec state) {
  const bool is_stress_peak = exceeds(record.stress_max, stress_level_);
  const bool is_strain_peak = exceeds(strain_max, strain_level_);
  if (!is_stress_peak && !is_strain_peak) return;
  Fields fields = tensor_fields(system_, state);
  if (is_stress_peak) {
    stress_level_ = record.stress_max;
    stress_ = {record.time, std::move(field_named(fields, "stress"))};
  }
  if (is_strain_peak) {
    strain_level_ = strain_max;
    keep_strain(peak_strain_time_ = record.time, fields);
  }
}

Fields KeptMoments::record_in(Checkpoint& checkpoint) const {
  Fields fields;
  const auto record = [&](const std::string& name, const Moment& moment) {
    checkpoint.peaks[time_of(name)] = moment.time;
    // The saved state gives those of its own time.
    if (moment.time != checkpoint.time) fields.emplace_back(moment.tensors).name = name;
  };
  checkpoint.peaks[stress_level_name] = stress_level_;
  checkpoint.peaks[peak_strain_name] = peak_strain_time_;
  if (stress_) record(stress_name, *stress_);
  for (std::size_t number = 0; number < strains_.size(); ++number)
    record(strain_name(number), strains_[number]);
  return fields;
}

const KeptMoments::Moment* KeptMoments::strain_at(double time) const {
  const auto found =
      std::ranges::find_if(strains_, [&](const Moment& moment) { return is_same_time(moment.time, time); });
  return found == strains_.end() ? nullptr : &*found;
}

}  // namespace smaphase::detail
