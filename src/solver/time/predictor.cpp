#include "smaphase/solver/time/predictor.hpp"

namespace smaphase {

Predictor::Predictor(const System& system, TS ts, Tolerances& tolerances)
    : ts_(ts),
      tolerances_(tolerances),
      earlier_(system.create_vector()),
      polynomial_(system.create_vector()) {}

void Predictor::extrapolate(Vec result) const {
  Vec state = nullptr;
  double now = 0;
  petsc::check(TSGetSolution(ts_, &state));
  petsc::check(TSGetTime(ts_, &now));
  const double share = earlier_time_ ? (time_ - now) / (now - *earlier_time_) : 0;
  petsc::check(VecAXPBYPCZ(result, 1 + share, -share, 0, state, earlier_));
}

void Predictor::choose(double time, double turn, Vec guess) {
  constexpr double largest_straight_turn = 0.04;
  time_ = time;
  petsc::check(VecCopy(guess, polynomial_));
  if (earlier_time_ && !prefers_polynomial_ && turn < largest_straight_turn) extrapolate(guess);
}

void Predictor::judge(Vec solution) {
  const auto error_of = [&](Vec guess) {
    petsc::check(VecAXPY(guess, -1, solution));
    return tolerances_.size_of_update(guess, solution);
  };
  const double of_polynomial = error_of(polynomial_);
  extrapolate(polynomial_);
  prefers_polynomial_ = of_polynomial < 0.5 * error_of(polynomial_);
}

void Predictor::remember(double time) {
  earlier_time_ = time;
  petsc::check(TSInterpolate(ts_, time, earlier_));
}

}  // namespace smaphase
