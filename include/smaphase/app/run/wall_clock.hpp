#pragma once

#include <mpi.h>

#include "smaphase/core/options.hpp"

namespace smaphase {

/// What is to be done between two steps. The same on every rank.
struct Duties {
  int signal = 0;  ///< that any rank has received
  bool out_of_time = false;
  bool checkpoint = false;
  bool refresh = false;  ///< the files that describe a running job
  bool failed = false;   ///< on any rank
};

/// Decides by the first rank's clock, so that all ranks act at the same step.
class WallClock {
 public:
  WallClock(MPI_Comm comm, const OptionValues& values);

  /// Collective, with one reduction; once for each step. `failed` is this rank's part of Duties::failed.
  Duties agree(bool failed);
  /// Call after each checkpoint, with the value of seconds_since_start() before it.
  void note_checkpoint(double began);
  /// The same after each refresh, which takes longer as the history grows, and then comes less often.
  void note_refresh(double began);

 private:
  MPI_Comm comm_;
  double interval_;
  double limit_;
  double last_step_ = -1;  ///< when it ended
  double longest_recent_step_ = 0;
  double last_checkpoint_ = 0;
  double checkpoint_seconds_ = 0;
  double last_refresh_ = 0;
  double refresh_seconds_ = 0;
};

}  // namespace smaphase
