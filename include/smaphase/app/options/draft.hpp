#pragma once

#include <functional>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "smaphase/app/options/settings.hpp"

namespace smaphase {

/// Settings under construction, with the faults found so far. An option with a fault keeps its default,
/// so that checking can go on. The same on every rank.
struct Draft {
  MPI_Comm comm;
  GivenOptions given;  ///< unused options are taken out
  Settings settings;
  std::set<std::string> invalid;
  std::vector<std::string> faults;

  OptionValues& values() { return settings.values; }
  const OptionValues& values() const { return settings.values; }
  bool is_given(std::string_view name) const { return given.has(name); }
  bool is_saved(std::string_view name) const {
    return is_given(name) && given.find(name)->source == saved_source;
  }
  bool are_valid(std::initializer_list<std::string> names) const;
  std::optional<double> number_if_any(const std::string& name) const;
  std::string word_or_empty(const std::string& name) const;
  /// Where the file of an option is to be read: a restart has a copy of it.
  std::string readable_path(const std::string& name) const;

  /// Takes out an option and its default.
  void forget(const std::string& name);

  /// The option as given, or with its default.
  std::string quoted(const std::string& name) const;
  void refuse(const std::string& name, const std::string& reason);
  void warn(const std::string& name, const std::string& reason);
  /// Collective. Runs work that needs no communication, and makes an InputError on any rank a fault of
  /// the option. Returns whether all went well.
  bool attempt(const std::string& name, const std::function<void()>& work);
};

/// Refuses an option that `cause` leaves unused, with a mere note if it is in a file that `cause` overrides
/// from outside. Ignores saved options, and values that ask for what happens anyway.
void report_unused(const std::string& name, const std::string& cause, const std::string& reason,
                   Draft& draft);

/// report_unused(), and then the draft forgets the option.
void drop_unused(const std::string& name, const std::string& cause, const std::string& reason, Draft& draft);
/// Throws InputError unless it is a regular file that can be read.
void require_readable(const std::string& path);

// The stages of resolve_settings(), in order.

/// Refuses the options that the law or the mode does not use, and takes them and their defaults out.
void drop_unused_options(Draft& draft);
/// Collective. The box, its cells within the limits, and the shape.
void build_specimen(Draft& draft);
/// Collective. The load and the ambient programme, and the end time.
void build_load(Draft& draft);
void build_thermal(Draft& draft);
/// Warns of values, regions and conditions that are probably in the wrong unit.
void warn_of_implausible_values(Draft& draft);

/// The last stage of resolve_settings() for a simulation: the law, checked against the rest of the problem.
void build_law(Draft& draft);

/// Why σ_r = 0, as a card has, does not suit the run, if it is so cold that martensite remains after
/// unloading. `raised` is how far the local θ_A may lie above the law's.
std::optional<std::string> why_too_cold(const OptionValues& values, const Problem& problem,
                                        double raised = 0);

inline bool is_wire(const Draft& draft) {
  return draft.is_given("wire_diameter") || draft.is_given("wire_length");
}

/// Sets -grid_size and the default cells from -wire_diameter and -wire_length. In 3D a wire is a cut
/// cylinder; otherwise it is a strip with the same section, whose two broad faces have its whole perimeter.
void size_wire(Draft& draft);
/// Gives the wire its surface, if its cells are cut. Call once the grid is laid.
void shape_wire(Draft& draft);
/// Decides whether the wire is kept straight, and warns if its strip may bend. Needs the conditions.
void finish_wire(Draft& draft);
/// Whether that strip may bend, and no option asks for it.
bool needs_round_wire(const Draft& draft);

}  // namespace smaphase
