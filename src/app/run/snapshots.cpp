#include "smaphase/app/run/snapshots.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numeric>

#include "smaphase/analysis/fatigue/hot_spots.hpp"
#include "smaphase/app/restart/earlier_versions.hpp"
#include "smaphase/core/principal.hpp"
#include "smaphase/discretization/field.hpp"
#include "smaphase/petsc/array_view.hpp"
#include "smaphase/petsc/collective.hpp"
#include "smaphase/solver/newton/return_mapping.hpp"

namespace smaphase {
namespace {

// The names in a checkpoint.
const std::string stress_name = "kept_stress";
const std::string stress_level_name = "kept_stress_max";
const std::string strength_name = "kept_strength";
const std::string tension_name = "strain_time";
const std::string compression_name = "compression_time";
std::string strain_name(std::size_t number) { return fmt::format("kept_strain_{}", number); }
std::string time_of(const std::string& name) { return name + "_time"; }
std::string thickness_of(const std::string& name) { return name + "_zz"; }
std::string bending_of(const std::string& name) { return name + "_bending"; }
std::string level_of(const std::string& name) { return name + "_level"; }
std::string window_name(std::size_t number, const char* end) {
  return fmt::format("window_{}_{}", number, end);
}

bool is_same_time(double one, double other) { return std::abs(one - other) <= 1e-11 * std::abs(one); }
bool is_by(double time, double limit) { return time <= limit || is_same_time(time, limit); }

/// Greater by more than rounding, which must not move a peak along a constant load or to a later cycle.
bool exceeds(double value, double level) { return value > level + 1e-9 * std::abs(level); }

/// √(σ:σ), as in the history.
double size_of_stress(const Components& stress, int dimension) {
  double square = 0;
  for (int c = 0; c < tensor_size(dimension); ++c) square += (c < dimension ? 1 : 2) * stress[c] * stress[c];
  return std::sqrt(square);
}

/// `count` components of a field, from `first` on.
Field components_of(const Field& field, int first, int count, std::string name) {
  Field part{std::move(name), field.unit, field.centering, count, field.block, {}, field.listed};
  part.values.reserve(field.size() * count);
  for (std::ptrdiff_t cell = 0; cell < field.size(); ++cell)
    for (int c = first; c < first + count; ++c)
      part.values.push_back(field.values[cell * field.components + c]);
  return part;
}

/// A saved strain in the form of the `present` one.
Field saved_strain(const SavedRun& saved, const Box& box, const std::string& name, const Field& present) {
  const int size = tensor_size(box.dimension);
  Field strain = present;
  const auto read = [&](int first, int count, const std::string& stored_name) {
    Field stored = components_of(present, first, count, stored_name);
    saved.fields.read(box, stored);
    for (std::ptrdiff_t cell = 0; cell < strain.size(); ++cell)
      std::copy_n(&stored.values[cell * count], count, &strain.values[cell * strain.components + first]);
  };
  read(0, size, name);
  if (box.dimension == 2)
    saved.fields.has(thickness_of(name)) ? read(size, 1, thickness_of(name))
                                         : add_strain_through_thickness(strain, present);
  return strain;
}

/// Leaves a field 0 if the checkpoint does not have it.
void read_if_saved(const SavedRun& saved, const Box& box, std::string name, Field& field) {
  field.name = std::move(name);
  std::ranges::fill(field.values, 0);
  if (field.components > 0 && saved.fields.has(field.name)) saved.fields.read(box, field);
}

/// In wells the stress depends on the rate, and has no bound. A point has no surface to recover.
bool has_strength(const Problem& problem) {
  return problem.law->traits().phase_energy.has_obstacle && problem.box.all_cells().size() > 1;
}

LastCycle chosen_cycle(const Settings& settings, double end_time) {
  const auto& times = settings.values.numbers("fatigue_times");
  // The end may have been copied from the console, with six digits.
  const bool is_end = times[1] > end_time && times[1] <= end_time * (1 + 1e-5);
  return {.window = std::array{times[0], is_end ? end_time : times[1]}};
}

}  // namespace

bool is_worth_a_survey(const Problem& problem, const History& history) {
  constexpr std::size_t steps_between = 8;
  constexpr double long_step = 0.01;  // of the run
  const double time = history.back().time;
  return history.size() % steps_between == 1 || problem.has_corner_at(time) ||
         time - history.end()[-2].time > long_step * problem.end_time();
}

Snapshots::Snapshots(System& system, const Settings& settings, const LastCycles& last,
                     const Checkpoint& start, const Restart* restart, Vec state)
    : system_(system),
      walls_(system),
      zones_(system),
      strength_(empty_field(system.lattice(), strength_name, "Pa", Centering::cell, 1)) {
  strength_.values.resize(strength_.size());
  const bool is_chosen = settings.values.has("fatigue_times");
  cycle_ = is_chosen ? chosen_cycle(settings, start.end_time) : last.of_run;
  std::vector cycles{cycle_};
  if (!is_chosen && last.of_programme.window != cycle_.window) cycles.push_back(last.of_programme);
  const bool continues = restart != nullptr && !start.history.empty();
  if (continues) inherit(start, *restart, state);
  for (const LastCycle& cycle : cycles) {
    if (!cycle.window) continue;
    Window& window =
        windows_.emplace_back(Window{cycle.window->front(),
                                     cycle.window->back(),
                                     {solid_field(system), system.problem().box.all_cells(), walls_},
                                     is_chosen});
    if (continues) inherit_window(window, cycle, start);
  }
  drop_unneeded();
}

void Snapshots::inherit(const Checkpoint& start, const Restart& restart, Vec state) {
  const Box& box = system_.problem().box;
  auto present = walls_.tensors(state);
  const SavedRun& saved = restart.saved();
  petsc::fail_together(system_.comm(), [&] {
    // Tensors at the checkpoint's own time are not stored; they are recomputed from its state.
    if (const auto time = start.peaks.find(time_of(stress_name)); time != start.peaks.end()) {
      stress_ = {time->second, present[0]};
      stress_->tensors.means.name = stress_name;
      read_if_saved(saved, box, strength_name, strength_);
      if (time->second != start.time) {
        saved.fields.read(box, stress_->tensors.means);
        read_if_saved(saved, box, bending_of(stress_name), stress_->tensors.bending);
      }
    }
    for (std::size_t number = 0; start.peaks.contains(time_of(strain_name(number))); ++number) {
      const double time = start.peaks.at(time_of(strain_name(number)));
      if (time == start.time) continue;
      strains_.push_back(
          {time, {saved_strain(saved, box, strain_name(number), present[1].means), present[1].bending}});
      read_if_saved(saved, box, bending_of(strain_name(number)), strains_.back().tensors.bending);
    }
  });
  keep_strain(reached_ = start.time, std::move(present[1]));
  inherit_peaks(start);
}

void Snapshots::inherit_peaks(const Checkpoint& start) {
  const auto saved = [&](const std::string& name, double otherwise) {
    return start.peaks.contains(name) ? start.peaks.at(name) : otherwise;
  };
  stress_level_ =
      saved(stress_level_name, std::ranges::max(start.history, {}, &Record::stress_max).stress_max);
  tension_.time = saved(tension_name, -1);
  compression_.time = saved(compression_name, -1);
  for (const auto& [peak, rank] : {std::pair(&tension_, 0), {&compression_, 2}}) {
    const Moment* moment = strain_at(peak->time);
    peak->level = moment == nullptr ? saved("strain", -1) : 0;
    if (moment == nullptr) continue;
    const Field& strain = moment->tensors.means;
    for (std::size_t first = 0; first < strain.values.size(); first += strain.components) {
      Components components{};
      std::copy_n(&strain.values[first], strain.components, components.begin());
      peak->level = std::max(peak->level,
                             (1 - rank) * principal_values(components, system_.lattice().dimension())[rank]);
    }
    peak->level = saved(level_of(rank == 0 ? tension_name : compression_name),
                        petsc::reduced(system_.comm(), peak->level, MPI_MAX));
  }
}

void Snapshots::inherit_window(Window& window, const LastCycle& cycle, const Checkpoint& start) const {
  for (const Moment& moment : strains_) {
    const bool is_end = is_same_time(moment.time, window.from) || is_same_time(moment.time, window.to);
    if (is_end || (!window.has_only_ends && moment.time > window.from && moment.time < window.to))
      window.times.push_back(moment.time);
  }
  std::ranges::sort(window.times);
  if (is_by(start.time, window.from)) return;
  const auto is_kept = [&](double time) { return time > start.time || strain_at(time) != nullptr; };
  const auto ends = window.has_only_ends ? cycle.window : cycle.plain_swing;
  window.is_whole = ends && std::ranges::all_of(*ends, is_kept);
  for (std::size_t number = 0; start.peaks.contains(window_name(number, "from")) && !window.has_only_ends;
       ++number)
    window.is_whole |= is_same_time(start.peaks.at(window_name(number, "from")), window.from) &&
                       is_same_time(std::min(start.peaks.at(window_name(number, "to")), start.time),
                                    std::min(window.to, start.time));
}

void Snapshots::keep_strain(double time, CellTensors strain) {
  if (strain_at(time) == nullptr) strains_.push_back({time, std::move(strain)});
}

void Snapshots::thin_out(Window& window) {
  // Thin in batches: a restart may have handed this window the strains of another one too.
  while (window.times.size() > std::max<std::size_t>(window.chosen, 2)) {
    std::vector<const CellTensors*> strains;
    for (const double time : window.times)
      if (strains.size() < StrainEnvelope::most_at_once) strains.push_back(&strain_at(time)->tensors);
    const auto keeps = window.envelope.choose(
        system_.comm(), strains, is_by(window.to, reached_) && strains.size() == window.times.size());
    for (std::size_t at = keeps.size(); at-- > 0;)
      if (!keeps[at]) window.times.erase(window.times.begin() + at);
    window.chosen = std::ranges::count(keeps, true);
  }
}

void Snapshots::drop_unneeded() {
  std::vector needed{tension_.time, compression_.time, cycle_.last_turn.value_or(-1)};
  for (const Window& window : windows_) needed.insert(needed.end(), window.times.begin(), window.times.end());
  std::erase_if(strains_, [&](const Moment& moment) {
    return std::ranges::none_of(needed, [&](double other) { return is_same_time(moment.time, other); });
  });
}

void Snapshots::follow_step(const Integrator& integrator, Vec state) {
  const double now = integrator.time();
  const auto take = [&](double time, Window* window) {
    if (is_by(time, reached_) || !is_by(time, now)) return;
    if (strain_at(time) == nullptr) {
      std::optional<petsc::SpareVector> then;
      if (!is_same_time(time, now)) integrator.interpolate(time, then.emplace(state));
      keep_strain(time, std::move(walls_.tensors(then ? Vec{*then} : state)[1]));
    }
    if (window != nullptr && (window->times.empty() || !is_by(time, window->times.back())))
      window->times.push_back(time);
  };
  if (cycle_.last_turn) take(*cycle_.last_turn, nullptr);
  for (Window& window : windows_) {
    take(window.from, &window);
    if (!window.has_only_ends && now > window.from && now < window.to) take(now, &window);
    take(window.to, &window);
  }
  reached_ = now;
  for (Window& window : windows_)
    if (window.times.size() >= window.chosen + std::max<std::size_t>(4, window.chosen / 4) ||
        is_by(window.to, now))
      thin_out(window);
  drop_unneeded();
}

double Snapshots::highest(const CellTensors& tensors, Measure measure) const {
  const Lattice& lattice = system_.lattice();
  const Planes owned = owned_solid(system_.geometry());
  const double* counts = counted_cells(system_.geometry(), owned);
  double found = 0;
  tensors.means.for_each([&](const Index& cell) {
    const auto raise = [&](const Vector3& within) {
      const Components tensor = tensors.at(tensors.means.offset(cell), within);
      // This bound of every measure spares most cells the rest.
      if (2 * std::inner_product(tensor.begin(), tensor.end(), tensor.begin(), 0.0) > found * found &&
          !zones_.covers(cell))
        found = std::max(found, measure(tensor, lattice.dimension()));
    };
    if (counts[lattice.offset(cell)] > 0) raise({});
    walls_.for_each_corner(cell, raise);
  });
  return petsc::reduced(system_.comm(), found, MPI_MAX);
}

void Snapshots::keep_peaks(const Record& record, const Peaks& peaks, Vec state) {
  std::optional<std::array<CellTensors, 2>> tensors;
  const auto present = [&](int which) -> CellTensors& {
    return (tensors ? *tensors : tensors.emplace(walls_.tensors(state)))[which];
  };
  // The history and the survey know only the cells' means, and those of all cells.
  const auto level_in = [&](double of_all, int which, Measure measure) {
    return walls_.exist() || zones_.exist() ? highest(present(which), measure) : of_all;
  };
  const double stress = level_in(record.stress_max, 0, size_of_stress);
  const double tension = level_in(peaks.tension, 1, tension_of);
  const double compression = level_in(peaks.compression, 1, compression_of);
  if (exceeds(stress, stress_level_)) {
    stress_level_ = stress;
    stress_ = {record.time, std::move(present(0))};
    if (has_strength(system_.problem())) stressed_state_ = petsc::copy_of(state);
  }
  for (const auto& [peak, level] : {std::pair(&tension_, tension), {&compression_, compression}}) {
    if (!exceeds(level, peak->level)) continue;
    *peak = {level, record.time};
    if (strain_at(record.time) == nullptr) keep_strain(record.time, std::move(present(1)));
  }
  drop_unneeded();
}

Fields Snapshots::record_in(Checkpoint& checkpoint) {
  for (std::size_t number = 0; Window & window : windows_) {
    if (window.has_only_ends || !window.is_whole) continue;
    thin_out(window);
    checkpoint.peaks[window_name(number, "from")] = window.from;
    checkpoint.peaks[window_name(number++, "to")] = window.to;
  }
  drop_unneeded();
  checkpoint.peaks[stress_level_name] = stress_level_;
  checkpoint.peaks[tension_name] = tension_.time;
  checkpoint.peaks[compression_name] = compression_.time;
  checkpoint.peaks[level_of(tension_name)] = tension_.level;
  checkpoint.peaks[level_of(compression_name)] = compression_.level;
  Fields fields;
  const int size = tensor_size(system_.lattice().dimension());
  const auto record = [&](const std::string& name, const Moment& moment) {
    checkpoint.peaks[time_of(name)] = moment.time;
    if (moment.time == checkpoint.time) return;
    const auto& [means, bending] = moment.tensors;
    fields.push_back(components_of(means, 0, size, name));
    if (means.components > size) fields.push_back(components_of(means, size, 1, thickness_of(name)));
    if (walls_.exist()) fields.push_back(components_of(bending, 0, bending.components, bending_of(name)));
  };
  if (stress_) record(stress_name, *stress_);
  if (stress_ && has_strength(system_.problem())) fields.push_back(strength());
  for (std::size_t number = 0; number < strains_.size(); ++number)
    record(strain_name(number), strains_[number]);
  return fields;
}

Recovery& Snapshots::recovery() {
  return recovery_ ? *recovery_ : recovery_.emplace(system_.geometry(), walls_);
}

const Field& Snapshots::strength() {
  if (const auto state = std::exchange(stressed_state_, {}); state != nullptr) {
    const auto [stress, strain] = walls_.tensors(state);
    strength_.values =
        strength_at(system_, state, strain_at_highest_stress(recovery(), stress, strain)).values;
  }
  return strength_;
}

SurfacePeaks Snapshots::surface_peaks() {
  return smaphase::surface_peaks(recovery(), zones_, stress_->tensors, strength(), peak_tension()->tensors,
                                 peak_compression()->tensors);
}

std::vector<const CellTensors*> Snapshots::window_strains() const {
  std::vector<const CellTensors*> strains;
  for (const double time : window()->times) strains.push_back(&strain_at(time)->tensors);
  return strains;
}

const Snapshots::Moment* Snapshots::strain_at(double time) const {
  const auto found =
      std::ranges::find_if(strains_, [&](const Moment& moment) { return is_same_time(moment.time, time); });
  return found == strains_.end() ? nullptr : &*found;
}

}  // namespace smaphase
