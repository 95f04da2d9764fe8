#include "smaphase/app/options/petsc_options.hpp"

#include <petsctao.h>
#include <petscts.h>
#include <slepceps.h>

#include <array>
#include <cstdlib>

#include "smaphase/app/options/foreign_options.hpp"
#include "smaphase/app/options/option_table.hpp"
#include "smaphase/core/errors.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/petsc/collective.hpp"
#include "smaphase/petsc/handle.hpp"
#include "smaphase/petsc/versions.hpp"

namespace smaphase {
namespace {

std::string name_in_petsc(const GivenOption& option) {
  return std::string(petsc::current_name_of(option.name));
}

void set_in_petsc(const GivenOption& option) {
  petsc::check(PetscOptionsSetValue(nullptr, name_in_petsc(option).insert(0, 1, '-').c_str(),
                                    option.text ? option.text->c_str() : nullptr));
}

/// Under -help, each solver lists its options as it reads them.
void list_solver_options() {
  petsc::Handle<TS, TSDestroy> ts;
  petsc::check(TSCreate(PETSC_COMM_WORLD, ts.out()));
  petsc::check(TSSetType(ts, TSBDF));
  petsc::check(TSSetFromOptions(ts));
  petsc::Handle<EPS, EPSDestroy> eps;
  petsc::check(EPSCreate(PETSC_COMM_WORLD, eps.out()));
  petsc::check(EPSSetFromOptions(eps));
  petsc::Handle<Tao, TaoDestroy> tao;
  petsc::check(TaoCreate(PETSC_COMM_WORLD, tao.out()));
  petsc::check(TaoSetFromOptions(tao));
}

/// PETSc reads these as it shuts down.
bool is_read_last(const std::string& name) {
  return name.starts_with("log_") || name.starts_with("malloc_") || name.starts_with("options_") ||
         is_among(name, "memory_view objects_dump citations get_total_flops mpidump skip_petscrc");
}

}  // namespace

void start_petsc(const GivenOptions& given) {
  unsetenv("PETSC_OPTIONS");
  unsetenv("PETSC_OPTIONS_YAML");
  for (const auto& option : given.options) {
    if (find_option(option.name) != nullptr || why_without_effect(option)) continue;
    try {
      set_in_petsc(checked_for_petsc(option));
    } catch (const InputError&) {
      continue;  // resolve_settings() reports it with the other faults
    }
  }
  // PETSc keeps these pointers.
  static std::array<std::string, 3> words{"smaphase", "-skip_petscrc", "-help"};
  static std::array<char*, 4> pointers{words[0].data(), words[1].data()};
  const bool lists_options = given.has("help_petsc");
  if (lists_options) pointers[2] = words[2].data();
  int count = lists_options ? 3 : 2;
  char** arguments = pointers.data();
  if (SlepcInitialize(&count, &arguments, nullptr, nullptr) != 0)
    throw InputError("PETSc refused one of its start-up options; its message is above");
  PetscBool traps = PETSC_FALSE;
  petsc::check(PetscOptionsGetBool(nullptr, nullptr, "-fp_trap", &traps, nullptr));
  if (traps == PETSC_TRUE) petsc::take_over_traps();
  if (lists_options) list_solver_options();
}

void pass_to_petsc(const Settings& settings) {
  for (const auto& option : settings.for_petsc.options) set_in_petsc(option);
}

std::vector<std::string> unused_option_warnings(MPI_Comm comm, const Settings& settings) {
  const auto& options = settings.for_petsc.options;
  std::vector<double> used;
  for (const auto& option : options) {
    PetscBool was_read = PETSC_FALSE;
    petsc::check(PetscOptionsUsed(nullptr, name_in_petsc(option).c_str(), &was_read));
    used.push_back(was_read == PETSC_TRUE || is_read_last(option.name) ? 1 : 0);
  }
  petsc::reduce(comm, used, MPI_MAX);
  std::vector<std::string> warnings;
  for (std::size_t i = 0; i < options.size(); ++i)
    if (used[i] == 0 && options[i].source != saved_source)
      warnings.push_back(options[i].quoted() + ": unused; it is misspelt, or not for the solvers that ran");
  return warnings;
}

}  // namespace smaphase
