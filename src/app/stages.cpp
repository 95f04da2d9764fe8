#include "smaphase/app/stages.hpp"

#include <array>
#include <vector>

#include "smaphase/app/process.hpp"
#include "smaphase/petsc/handle.hpp"

namespace smaphase {
namespace {

struct Account {
  const char* name;
  PetscLogStage id = 0;
  double seconds = 0;
};

struct Clock {
  std::array<Account, 3> accounts{{{"Setup"}, {"Solve"}, {"Output"}}};
  std::vector<Stage> open{Stage::setup};
  double charged_until = 0;

  Account& of(Stage stage) { return accounts[static_cast<std::size_t>(stage)]; }
};

/// With all the time so far charged.
Clock& settled_clock() {
  static Clock clock;
  const double now = seconds_since_start();
  clock.of(clock.open.back()).seconds += now - std::exchange(clock.charged_until, now);
  return clock;
}

}  // namespace

void register_stages() {
  for (auto& account : settled_clock().accounts)
    petsc::check(PetscLogStageRegister(account.name, &account.id));
}

StageScope::StageScope(Stage stage) {
  Clock& clock = settled_clock();
  petsc::check(PetscLogStagePush(clock.of(stage).id));
  clock.open.push_back(stage);
}

StageScope::~StageScope() {
  settled_clock().open.pop_back();
  static_cast<void>(PetscLogStagePop());
}

double seconds_in(Stage stage) { return settled_clock().of(stage).seconds; }

}  // namespace smaphase
