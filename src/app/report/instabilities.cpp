#include "smaphase/app/report/instabilities.hpp"

#include <fmt/format.h>

#include <cmath>

#include "smaphase/app/report/spot_report.hpp"
#include "smaphase/io/console.hpp"

namespace smaphase {

template <class Self, class Visit>
void InstabilityLog::Entry::for_each_number(Self& entry, std::size_t place, const Visit& visit) {
  const auto name = [&](std::string_view number) { return fmt::format("instability_{}_{}", place, number); };
  visit(name("time"), entry.time);
  visit(name("travel"), entry.travel);
  visit(name("energy"), entry.energy);
  for (int axis = 0; axis < 3; ++axis)
    visit(name(std::string_view("xyz").substr(axis, 1)), entry.position[axis]);
}

InstabilityLog::InstabilityLog(const Peaks::Named& saved, int dimension) : dimension_(dimension) {
  for (bool is_whole = true; is_whole;) {
    Entry entry;
    Entry::for_each_number(entry, entries_.size(), [&](const std::string& name, double& number) {
      is_whole = is_whole && saved.contains(name);
      if (is_whole) number = saved.at(name);
    });
    if (is_whole) entries_.push_back(entry);
  }
}

void InstabilityLog::add(const Instability& instability, double energy) {
  constexpr std::size_t most_entries = 50;  // a switch snaps in every cycle
  if (entries_.size() == most_entries) return;
  entries_.push_back({instability, energy});
  say(fmt::format("At t = {:.6g} s the specimen buckled or snapped: it moved by {:.3g} mm near {}{}",
                  instability.time, 1e3 * instability.travel, place_of(instability.position, dimension_),
                  energy > 0 ? fmt::format(", and released {:.3g} J", energy) : ""));
}

void InstabilityLog::record_in(Peaks::Named& saved) const {
  for (std::size_t place = 0; place < entries_.size(); ++place)
    Entry::for_each_number(entries_[place], place,
                           [&](const std::string& name, double number) { saved[name] = number; });
}

void InstabilityLog::report(Summary& summary) const {
  if (entries_.empty()) summary.set("instabilities", std::vector<double>());
  for (std::size_t place = 0; const Entry& entry : entries_) {
    const std::string prefix = fmt::format("instabilities/{}/", place++);
    summary.set(prefix + "time", entry.time);
    summary.set(prefix + "position",
                std::vector(entry.position.begin(), entry.position.begin() + dimension_));
    summary.set(prefix + "travel", entry.travel);
    summary.set(prefix + "energy", entry.energy);
  }
}

}  // namespace smaphase
