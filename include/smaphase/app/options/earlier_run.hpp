#pragma once

#include "smaphase/app/options/given_options.hpp"
#include "smaphase/core/options.hpp"

namespace smaphase {

/// Collective. The resolved options of the run behind -initial_fields; none if there is no such run.
GivenOptions options_behind_initial_fields(MPI_Comm comm, const OptionValues& values);

/// The numbers of one of a run's resolved options; none if it lacks the option.
std::vector<double> saved_numbers(const GivenOptions& resolved, std::string_view name);

/// The temperature from which that run counted thermal strain.
std::optional<double> stress_free_temperature(const GivenOptions& resolved);

}  // namespace smaphase
