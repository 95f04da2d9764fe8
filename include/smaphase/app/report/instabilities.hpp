#pragma once

#include <vector>

#include "smaphase/discretization/measures/survey.hpp"
#include "smaphase/io/results/summary.hpp"
#include "smaphase/solver/stability/instability.hpp"

namespace smaphase {

/// The first times that a run has buckled or snapped, for the console and the summary.
class InstabilityLog {
 public:
  /// Goes on from what record_in() has left in a checkpoint's peaks.
  InstabilityLog(const Peaks::Named& saved, int dimension);

  /// Also tells of it. `energy` is what it released, which is not known before the ledger begins.
  void add(const Instability& instability, double energy);
  void record_in(Peaks::Named& saved) const;
  void report(Summary& summary) const;

 private:
  struct Entry : Instability {
    double energy = 0;

    /// Calls visit(name in a checkpoint, number).
    template <class Self, class Visit>
    static void for_each_number(Self& entry, std::size_t place, const Visit& visit);
  };

  int dimension_;
  std::vector<Entry> entries_;
};

}  // namespace smaphase
