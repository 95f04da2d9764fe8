#pragma once

namespace smaphase {

enum class ExitStatus {
  finished = 0,
  error = 1,
  bad_input = 2,  ///< nothing was written
  solver_gave_up = 3,
  interrupted = 75,  ///< ready to restart
};

}  // namespace smaphase
