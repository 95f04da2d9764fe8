#include "smaphase/app/options/given_options.hpp"

#include <cstdlib>

#include "smaphase/core/text.hpp"
#include "smaphase/io/results/initial_fields.hpp"
#include "smaphase/io/text_file.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {

GivenOptions options_behind_initial_fields(MPI_Comm comm, const OptionValues& values) {
  if (!values.has("initial_fields")) return {};
  const std::string path = values.word("initial_fields");
  const bool reads = petsc::rank_of(comm) == 0 && !why_unreadable(path);
  return saved_options(petsc::broadcast(comm, reads ? options_in_result_file(path) : ""));
}

std::vector<double> saved_numbers(const GivenOptions& resolved, std::string_view name) {
  std::vector<double> numbers;
  if (const auto* option = resolved.find(name); option != nullptr && option->text)
    for (const auto& text : split(*option->text, ',')) numbers.push_back(std::strtod(text.c_str(), nullptr));
  return numbers;
}

std::optional<double> stress_free_temperature(const GivenOptions& resolved) {
  for (const auto* name : {"thermal_stress_free", "thermal_initial"})
    if (const auto numbers = saved_numbers(resolved, name); !numbers.empty()) return numbers.front();
  return std::nullopt;
}

}  // namespace smaphase
