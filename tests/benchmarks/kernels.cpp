// Throughput of the residual and of the Jacobian's product on one rank, beside the memory bandwidth.
#include <fmt/format.h>
#include <petscsys.h>

#include <chrono>
#include <deque>
#include <vector>

#include "smaphase/discretization/equations.hpp"
#include "smaphase/petsc/versions.hpp"

using namespace smaphase;

namespace {

/// The fastest call of each piece of work. They take turns, so that a busy host slows them alike.
std::vector<double> seconds_of(const std::vector<std::function<void()>>& works) {
  using Clock = std::chrono::steady_clock;
  constexpr int rounds = 12;
  std::vector<double> fastest(works.size(), HUGE_VAL);
  for (std::size_t turn = 0; turn < rounds * works.size(); ++turn)
    for (const auto end = Clock::now() + std::chrono::milliseconds(100); Clock::now() < end;) {
      const auto start = Clock::now();
      works[turn % works.size()]();
      double& least = fastest[turn % works.size()];
      least = std::min(least, std::chrono::duration<double>(Clock::now() - start).count());
    }
  return fastest;
}

double triad_bytes_per_second() {
  constexpr PetscInt length = 40'000'000;
  std::array<petsc::OwnedVec, 3> vectors;
  for (auto& vector : vectors) {
    petsc::check(VecCreateSeq(PETSC_COMM_SELF, length, vector.out()));
    petsc::check(VecSet(vector, 1));
  }
  return 3.0 * sizeof(double) * length /
         seconds_of({[&] { petsc::check(VecWAXPY(vectors[0], 3, vectors[1], vectors[2])); }})[0];
}

Problem problem_in(const Box& box) {
  const std::string name = "memory";
  const LawEntry& law = law_named(name);
  Problem problem;
  problem.law = law.make(OptionValues(law.options));
  problem.box = box;
  problem.thermal.initial = 323;
  return problem;
}

struct Specimen {
  explicit Specimen(const Box& box) : system(PETSC_COMM_SELF, problem_in(box)) {
    petsc::check(VecSetRandom(state, nullptr));
    petsc::check(VecSetRandom(rate, nullptr));
    equations.linearize(state, rate, 10);
  }

  void find_residual() {
    petsc::check(VecSetValue(state, 0, 0, INSERT_VALUES));  // or the kernel would still have its copy
    equations.residual(0, state, rate, result);
  }

  /// Over `vectors` whole ones, and the cells' part of `more`.
  double bytes_of(int vectors, int more) const {
    const Unknowns& unknowns = system.unknowns();
    return sizeof(double) * static_cast<double>(system.lattice().node_count()) *
           (vectors * unknowns.count + more * (unknowns.count - unknowns.phi));
  }

  System system;
  Equations equations{system};
  petsc::OwnedVec state = system.create_vector();
  petsc::OwnedVec rate = system.create_vector();
  petsc::OwnedVec result = system.create_vector();
};

void compare(const Box& cached, const Box& large) {
  std::deque<Specimen> specimens;
  std::vector<std::function<void()>> works;
  for (const Box& box : {cached, large}) {
    Specimen& one = specimens.emplace_back(box);
    works.emplace_back([&one] { one.find_residual(); });
    works.emplace_back([&one] { one.equations.multiply(one.rate, one.result); });
  }
  const auto seconds = seconds_of(works);
  for (std::size_t next = 0; const Specimen& one : specimens) {
    const Box& box = one.system.problem().box;
    fmt::print("| {}D, {} |", box.dimension, box.all_cells().size());
    // What must move: the state, the cells' rates and the result; for the product also the direction.
    for (const int vectors : {2, 3}) {
      const double taken = seconds[next++];
      fmt::print(" {:.0f} | {:.0f} | {:.1f} |", 1e9 * taken / static_cast<double>(box.all_cells().size()),
                 1e9 * taken / static_cast<double>(box.all_nodes().size()),
                 one.bytes_of(vectors, 1) / taken / 1e9);
    }
    fmt::print("\n");
  }
}

}  // namespace

int main(int argc, char** argv) try {
  petsc::check(PetscInitialize(&argc, &argv, nullptr, nullptr));
  fmt::print("Triad: {:.1f} GB/s\n\n", triad_bytes_per_second() / 1e9);
  fmt::print(
      "| Cells | Residual, ns per cell | Per node | GB/s | Product, ns per cell | Per node | GB/s |\n");
  fmt::print("|---|---|---|---|---|---|---|\n");
  compare({2, {100, 8, 1}, {0.1, 0.008, 0.0005}}, {2, {4000, 250, 1}, {0.1, 0.008, 0.0005}});
  compare({3, {24, 6, 6}, {0.012, 0.003, 0.003}}, {3, {250, 64, 64}, {0.012, 0.003, 0.003}});
  return PetscFinalize();
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
