#include "smaphase/app/run/wall_clock.hpp"

#include <algorithm>
#include <array>
#include <limits>

#include "smaphase/app/process.hpp"
#include "smaphase/petsc/collective.hpp"

namespace smaphase {

WallClock::WallClock(MPI_Comm comm, const OptionValues& values)
    : comm_(comm),
      interval_(values.number("checkpoint_interval")),
      limit_(values.has("checkpoint_time_limit") ? values.number("checkpoint_time_limit")
                                                 : std::numeric_limits<double>::infinity()) {}

Duties WallClock::agree(bool failed) {
  const double refresh_interval = std::max(5.0, 100 * refresh_seconds_);
  const double now = seconds_since_start();
  // However short the limit, take one step first, so that a job that requeues itself makes progress.
  const bool has_stepped = last_step_ >= 0;
  if (has_stepped) longest_recent_step_ = std::max(now - last_step_, 0.9 * longest_recent_step_);
  last_step_ = now;

  const bool decides = has_stepped && petsc::rank_of(comm_) == 0;
  std::array<int, 5> votes{
      noted_signal(), static_cast<int>(decides && now + longest_recent_step_ + checkpoint_seconds_ >= limit_),
      static_cast<int>(decides && now - last_checkpoint_ >= interval_),
      static_cast<int>(decides && now - last_refresh_ >= refresh_interval), static_cast<int>(failed)};
  MPI_Allreduce(MPI_IN_PLACE, votes.data(), votes.size(), MPI_INT, MPI_MAX, comm_);
  if (votes[3] != 0) last_refresh_ = now;
  return {votes[0], votes[1] != 0, votes[2] != 0, votes[3] != 0, votes[4] != 0};
}

void WallClock::note_checkpoint(double began) {
  last_checkpoint_ = seconds_since_start();
  checkpoint_seconds_ = last_checkpoint_ - began;
}

void WallClock::note_refresh(double began) { refresh_seconds_ = seconds_since_start() - began; }

}  // namespace smaphase
