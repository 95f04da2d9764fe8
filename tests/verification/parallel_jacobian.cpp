#include <fmt/format.h>

#include <boost/test/unit_test.hpp>

#include "smaphase/core/hash.hpp"
#include "smaphase/discretization/electric/circuit_term.hpp"
#include "smaphase/discretization/grid/pieces.hpp"
#include "smaphase/discretization/kernels/assembly.hpp"
#include "smaphase/petsc/array_view.hpp"
#include "smaphase/solver/linear/linear_solver.hpp"
#include "support/brick.hpp"
#include "support/problems.hpp"

BOOST_AUTO_TEST_SUITE(parallel_jacobian)

using namespace smaphase;
using namespace smaphase::testing;

namespace {

constexpr double now = 3;
constexpr double shift = 20;

struct Case {
  std::string name;
  Problem problem;
};

std::shared_ptr<const Law> law_with_every_term(const std::string& name) {
  Changes changes{
      {"sma_rho", number(1e12)}, {"sma_resistivity_a", number(1e-6)}, {"sma_resistivity_m", number(6e-7)}};
  if (name == "paper")
    changes.insert({{"sma_lambda3_a", number(2e-21)},
                    {"sma_lambda3_m", number(-1e-21)},
                    {"sma_lambda4_a", number(1e-29)},
                    {"sma_lambda4_m", number(2e-29)},
                    {"sma_dirac", true},
                    {"sma_theta_smoothing", number(8)}});
  if (name == "memory" || name == "alloy")
    changes.insert({{"sma_friction", number(60e6)},
                    {"sma_hardening", number(40e6)},
                    {"sma_alpha", number(3e-5)},
                    {"sma_sigma_r", number(600e6)}});
  if (name == "alloy")
    changes.insert({{"sma_kappa", number(0.15)},
                    {"sma_asymmetry", number(1.5)},
                    {"sma_tail_a", number(2e6)},
                    {"sma_tail_m", number(3e6)},
                    {"sma_selection", number(0.4)},
                    {"sma_friction_tilt", number(0.3)},
                    {"sma_friction_slope", number(0.5e6)},
                    {"sma_yield_stress", OptionValues::Numbers{500e6, 700e6, 800e6}},
                    {"sma_yield_strain", OptionValues::Numbers{0, 0.002, 0.005}},
                    {"sma_training_strain", number(0.02)},
                    {"sma_training_drop", number(80e6)},
                    {"sma_training_lift", number(30e6)}});
  return make_law(name, changes);
}

/// Every kind of condition: a plate that is turned about one axis and free about the others, a plate under a
/// moment, a pressure, a spring, and a temperature and a convection that vary.
std::vector<Condition> mixed_conditions(const Box& box) {
  const auto [lx, ly, lz] = box.size;
  const Region top{"top", Region::Form::box, 0, {0.3 * lx, 0.7 * ly, -lz}, {0.7 * lx, 2 * ly, 2 * lz}};
  std::vector<Condition> conditions;
  const auto add = [&](const Region& region, const char* quantity, double value) {
    conditions.push_back(
        {region, condition_kind(quantity), PiecewiseLinear({0, 2 * now}, {value / 2, value}), quantity});
  };
  add(Region::face(0), "rz", 0.4);
  add(Region::face(0), "ux", 1e-5);
  add(Region::face(0), "ky", 1e7);
  add(Region::face(1), "mz", 0.02);
  add(Region::face(1), "fy", 30);
  add(Region::face(2), "pressure", 4e8);
  add(top, "uy", 1e-5);
  add(top, "kx", 1e7);
  add(top, "convection", 1e4);
  add(Region::face(1), "temperature", 500);
  return conditions;
}

/// A voltage, two currents, and still air.
void add_circuit(Problem& problem) {
  for (const auto& [face, quantity, value] :
       {std::tuple(0, "voltage", 0.01), {1, "current", 20.0}, {3, "current", -5.0}})
    add_named(problem, {{Region::face(face), condition_kind(quantity),
                         PiecewiseLinear({0, 2 * now}, {0, value}), quantity}});
  for (const Region& region : {Region::face(2), Region::face(5), Region{.form = Region::Form::cut}})
    set_exchange(problem, region, "still_air", 1e-5);
}

/// A slanted cavity, on a grid whose cells grow along x.
void cut_and_grade(Problem& problem) {
  Box& box = problem.box;
  for (int line = 0; line <= box.cells[0]; ++line)
    box.lines[0].push_back(box.size[0] * std::pow(1.0 * line / box.cells[0], 1.2));
  Surface surface = brick(box.centre(), box.size);
  const double depth = box.dimension == 2 ? 0.9 * box.size[2] : 0.45e-3;
  for (const Triangle& triangle : brick(box.centre(), {0.7e-3, 0.4e-3, depth},
                                        box.dimension == 2 ? Vector3{0, 0, 0.3} : Vector3{0.3, 0.2, 0.3}))
    surface.push_back({triangle[0], triangle[2], triangle[1]});
  problem.surface = std::make_shared<const Surface>(std::move(surface));
}

std::vector<Case> cases() {
  std::vector<Case> all;
  for (const Box& box :
       {Box{2, {11, 7, 1}, {2e-3, 1e-3, 0.5e-3}}, Box{3, {5, 6, 7}, {1.5e-3, 1e-3, 1.1e-3}}}) {
    all.push_back({fmt::format("solute {}D", box.dimension), tension_test(make_law("solute"), box)});
    Problem swelling_part = all.back().problem;
    cut_and_grade(swelling_part);
    all.push_back({all.back().name + ", cut and graded", swelling_part});
    for (const LawEntry& entry : laws()) {
      const std::string& law = entry.name;
      const auto add = [&](const char* variant) -> Problem& {
        all.push_back({fmt::format("{} {}D {}", law, box.dimension, variant),
                       tension_test(law_with_every_term(law), box)});
        all.back().problem.thermal.initial = 290;
        set_exchange(all.back().problem, Region::face(0), "temperature", 300);
        return all.back().problem;
      };
      add("default").law = make_law(law);
      add("inertia").inertia = true;
      Problem& isothermal = add("isothermal on a roller");
      isothermal.thermal.isothermal = true;
      EndLoad{.grip = Grip::roller, .load = triangle_wave(46.47e6, 5e8, 1)}.apply_to(isothermal);
      Problem& cut = add("void cells, inertia, moved end");
      cut.inertia = true;
      cut.shape = box.dimension == 2 ? hole_shape(box, 0.3e-3) : tube_shape(box, 0.2e-3);
      cut.body_force = {1, 2, 0};
      EndLoad{.control = box.dimension == 2 || law == "paper" ? Control::strain : Control::twist,
              .load = triangle_wave(1e-2, 0.06, 1)}
          .apply_to(cut);
      add("finite").kinematics = Kinematics::finite;
      Problem& heated = add("circuit");
      add_circuit(heated);
      heated.thermal.isothermal = law == "paper" && box.dimension == 3;
      if (law == "memory") heated.shape = hole_shape(box, 0.3e-3);
      if (law == "alloy") cut_and_grade(heated);
      for (const Kinematics kinematics : {Kinematics::small, Kinematics::finite}) {
        Problem& held = add(kinematics == Kinematics::small ? "conditions" : "finite, conditions");
        held.kinematics = kinematics;
        held.inertia = law == "memory";
        add_named(held, mixed_conditions(box));
        if (law == "paper") continue;
        Problem part = held;
        cut_and_grade(part);
        // A turned state stretches ties so far that rounding hides small differences, so hold only nodes.
        for (Condition& condition : part.conditions)
          if (condition.region.name == "top" && part.kinematics == Kinematics::finite)
            condition.region.low[1] = box.size[1];
        all.push_back({all.back().name + ", cut and graded", part});
      }
    }
  }
  return all;
}

/// Entries in [-1, 1) that depend on the node's place in the grid and not on the rank count.
petsc::OwnedVec noise(const System& system, std::uint64_t seed,
                      const std::function<double(int, const Index&, double)>& shape) {
  auto vector = system.create_vector();
  const petsc::WriteView values(vector);
  system.lattice().for_each_node([&](const Index& node) {
    for (int field = 0; field < system.unknowns().count; ++field) {
      const auto bits =
          scrambled(scrambled(100 * seed + field) ^ scrambled(system.problem().box.all_nodes().offset(node)));
      values[system.entry_of(node) + field] =
          shape(field, node, static_cast<double>(bits >> 11) * 0x1p-52 - 1);
    }
  });
  return vector;
}

/// A rough state in mid-transformation, with rates of both signs, on both sides of every threshold.
struct Linearized {
  Linearized(MPI_Comm comm, const Problem& problem) : system(comm, problem), equations(system) {
    state = noise(system, 1, [&](int field, const Index& node, double random) {
      if (field < problem.box.dimension)
        return (0.1 * random + (field == 0 ? 0.6 * node[0] : 0)) / problem.box.cells[0] + turned(node)[field];
      return field == system.unknowns().phi ? 0.5 + 0.55 * random : 0.2 * random;
    });
    rate = noise(system, 2, [](int /*field*/, const Index& /*node*/, double random) { return random; });
    equations.set_time(now);
    equations.set_trial_time(0.5 / shift);
    equations.linearize(state, rate, shift);
  }

  /// With finite kinematics, a rigid turn, scaled.
  Vector3 turned(const Index& node) const {
    if (system.problem().kinematics == Kinematics::small) return {};
    const bool is_plane = system.lattice().dimension() == 2;
    const Vector3 position = system.problem().box.node_position(node);
    return (1 / system.unknowns().scales[0]) *
           (rotation_by(is_plane ? Vector3{0, 0, 0.5} : Vector3{0.4, -0.3, 0.5}) * position - position);
  }

  petsc::OwnedVec residual(Vec direction, double step) {
    const auto moved = petsc::copy_of(state);
    const auto moved_rate = petsc::copy_of(rate);
    petsc::check(VecAXPY(moved, step, direction));
    petsc::check(VecAXPY(moved_rate, step * shift, direction));
    auto result = system.create_vector();
    equations.residual(now, moved, moved_rate, result);
    return result;
  }

  petsc::OwnedVec product(Vec direction) {
    auto result = system.create_vector();
    equations.multiply(direction, result);
    return result;
  }

  /// Random in the unknowns from `first` up to but excluding `end`, and zero in the others.
  petsc::OwnedVec direction(int first, int end) const {
    return noise(system, 3, [&](int field, const Index& /*node*/, double random) {
      return field >= first && field < end ? random : 0;
    });
  }

  /// The largest relative difference, taking the rows of each equation apart so that no small block hides
  /// behind a large one. Blocks under `noise_floor` count as that large.
  double gap(Vec ours, Vec theirs, double noise_floor) const {
    const auto difference = petsc::copy_of(ours);
    petsc::check(VecAXPY(difference, -1, theirs));
    double largest = 0;
    for (int field = 0; field < system.unknowns().count; ++field) {
      double error = 0;
      double norm = 0;
      petsc::check(VecStrideNorm(difference, field, NORM_INFINITY, &error));
      petsc::check(VecStrideNorm(theirs, field, NORM_INFINITY, &norm));
      BOOST_REQUIRE(std::isfinite(error));
      largest = std::max(largest, error / std::max(norm, noise_floor));
    }
    return largest;
  }

  System system;
  Equations equations;
  petsc::OwnedVec state;
  petsc::OwnedVec rate;
};

/// The preconditioner that `options` give, applied to a direction and to its product.
std::array<petsc::OwnedVec, 2> preconditioned(Linearized& point, const std::string& options) {
  const SolverOptions in_place(options);
  LinearSolver solver(point.equations);
  petsc::OwnedKSP ksp;
  PC pc = nullptr;
  petsc::check(KSPCreate(PETSC_COMM_WORLD, ksp.out()));
  solver.configure(ksp);
  solver.linearize(point.state, point.rate, shift);
  petsc::check(KSPSetOperators(ksp, solver.jacobian(), solver.jacobian()));
  petsc::check(KSPSetUp(ksp));
  petsc::check(KSPGetPC(ksp, &pc));
  const auto direction = point.direction(0, point.system.unknowns().count);
  std::array results{point.system.create_vector(), point.system.create_vector()};
  petsc::check(PCApplyBAorAB(pc, PC_LEFT, direction, results[1], results[0]));
  petsc::check(PCApply(pc, direction, results[0]));
  return results;
}

/// Checks a relative difference in every case.
void check_all(const char* what, double limit, const std::function<double(Linearized&)>& measure) {
  double worst = 0;
  for (const Case& tried : cases()) {
    Linearized point(PETSC_COMM_WORLD, tried.problem);
    const double gap = measure(point);
    BOOST_TEST(gap < limit, fmt::format("{}, {}: {:.1e}", what, tried.name, gap));
    worst = std::max(worst, gap);
  }
  BOOST_TEST_MESSAGE(fmt::format("{}: {:.1e}", what, worst));
}

}  // namespace

BOOST_AUTO_TEST_CASE(the_product_is_the_derivative_of_the_residual) {
  check_all("product against central differences", 3e-6, [](Linearized& point) {
    // Beyond an obstacle the residual is so large that a shorter step would be lost in its rounding.
    const double step = point.system.problem().law->traits().phase_energy.has_obstacle ? 1e-6 : 1e-7;
    double worst = 0;
    for (int field = 0; field < point.system.unknowns().count; ++field) {
      const auto direction = point.direction(field, field + 1);
      const auto slope = point.residual(direction, step);
      petsc::check(VecAXPBY(slope, -0.5 / step, 0.5 / step, point.residual(direction, -step)));
      worst = std::max(worst, point.gap(point.product(direction), slope, 1e-2));
    }
    return worst;
  });
}

BOOST_AUTO_TEST_CASE(the_assembled_matrix_is_the_same_operator) {
  check_all("assembled matrix against product", 2e-11, [](Linearized& point) {
    const auto matrix = create_jacobian_matrix(point.equations);
    assemble_jacobian(point.equations, matrix);
    const auto result = point.system.create_vector();
    double worst = 0;
    for (int field = 0; field < point.system.unknowns().count; ++field) {
      const auto direction = point.direction(field, field + 1);
      petsc::check(MatMult(matrix, direction, result));
      worst = std::max(worst, point.gap(result, point.product(direction), 1e-5));
    }
    return worst;
  });
}

BOOST_AUTO_TEST_CASE(the_coupling_block_is_part_of_the_same_operator) {
  check_all("coupling block against product", 1e-12, [](Linearized& point) {
    const int dimension = point.system.lattice().dimension();
    const int count = point.system.unknowns().count;
    const int coupled = point.system.unknowns().potential - dimension;
    const auto nodes = static_cast<PetscInt>(point.system.lattice().owned_count());
    const auto direction = point.direction(0, dimension);
    const auto expected = point.product(direction);
    const auto result = petsc::copy_of(expected);
    petsc::OwnedVec displacement;
    petsc::OwnedVec rows;
    petsc::check(VecCreateMPI(PETSC_COMM_WORLD, nodes * dimension, PETSC_DETERMINE, displacement.out()));
    petsc::check(VecCreateMPI(PETSC_COMM_WORLD, nodes * coupled, PETSC_DETERMINE, rows.out()));
    for (std::ptrdiff_t node = 0; node < nodes; ++node)
      std::copy_n(&petsc::ReadView(direction)[node * count], dimension,
                  &petsc::WriteView(displacement)[node * dimension]);
    point.equations.multiply_coupling(displacement, rows);
    for (std::ptrdiff_t node = 0; node < nodes; ++node)
      std::copy_n(&petsc::ReadView(rows)[node * coupled], coupled,
                  &petsc::WriteView(result)[node * count + dimension]);
    if (point.system.circuit() != nullptr) {
      CircuitTerm joule(point.system);
      joule.linearize({now}, point.equations.point().state, {});
      joule.add_product(point.equations.point().state, point.system.gathered(direction),
                        petsc::WriteView(result));
    }
    // The two kernels round the logarithmic strain differently.
    return point.gap(result, expected, 1e-5) /
           (point.system.problem().kinematics == Kinematics::finite ? 10 : 1);
  });
}

BOOST_AUTO_TEST_CASE(the_fused_split_gives_what_the_field_split_of_petsc_does) {
  check_all("fused against PETSc's split", 1e-9, [](Linearized& point) {
    const auto fused = preconditioned(point, "");
    const auto plain = preconditioned(point, "-fieldsplit_u_ksp_max_it 1");
    return std::max(point.gap(fused[0], plain[0], 1e-5), point.gap(fused[1], plain[1], 1e-5));
  });
}

BOOST_AUTO_TEST_CASE(the_residual_does_not_depend_on_the_rank_count) {
  check_all("residual against one rank's", 1e-12, [](Linearized& point) {
    Linearized whole(PETSC_COMM_SELF, point.system.problem());
    const auto all_rows = whole.residual(whole.state, 0);
    const auto expected = noise(point.system, 0, [&](int field, const Index& node, double /*random*/) {
      return petsc::ReadView(all_rows)[whole.system.entry_of(node) + field];
    });
    return point.gap(point.residual(point.state, 0), expected, 1e-5);
  });
}

BOOST_AUTO_TEST_SUITE_END()
