#pragma once

namespace smaphase {

/// The parts of a run, which are also the stages of -log_view.
enum class Stage { setup, solve, output };

/// Collective over all ranks; once, after PETSc has started.
void register_stages();

/// Charges the time of its own life to a stage, less that of the scopes inside it.
class StageScope {
 public:
  explicit StageScope(Stage stage);
  StageScope(const StageScope&) = delete;
  StageScope& operator=(const StageScope&) = delete;
  ~StageScope();
};

/// Wall time of this process so far. The time before the first scope counts as set-up.
double seconds_in(Stage stage);

}  // namespace smaphase
