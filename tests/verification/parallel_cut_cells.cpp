#include <boost/test/unit_test.hpp>
#include <random>

#include <map>
#include <numbers>
#include "smaphase/discretization/cut_cells/solid_cells.hpp"
#include "smaphase/discretization/field.hpp"
#include "smaphase/petsc/collective.hpp"
#include "support/brick.hpp"
#include "support/problems.hpp"

BOOST_AUTO_TEST_SUITE(parallel_cut_cells)

using namespace smaphase;
using namespace smaphase::testing;

namespace {

constexpr double mm = 1e-3;

/// A brick at a random attitude, on a graded grid away from the origin.
struct Turned {
  Turned(int dimension, unsigned seed) {
    std::mt19937 random(seed);
    const auto any = [&](double low, double high) {
      return std::uniform_real_distribution(low, high)(random);
    };
    size = {any(2, 3) * mm, any(1, 2) * mm, any(1, 2) * mm};
    turn = {dimension == 3 ? any(-1, 1) : 0, dimension == 3 ? any(-1, 1) : 0, any(-1, 1)};
    Box box{dimension,
            {13, 14, dimension == 3 ? 11 : 1},
            {4.2 * mm, 4.2 * mm, dimension == 3 ? 4.2 * mm : size[2]}};
    box.origin = {any(-9, 9) * mm, any(-9, 9) * mm, any(-9, 9) * mm};
    for (int line = 0; line <= 14; ++line) box.lines[1].push_back(box.size[1] * std::pow(line / 14.0, 1.3));
    problem = tension_test(make_law("alloy"), box);
    problem.surface = std::make_shared<const Surface>(brick(box.centre(), size, turn));
  }

  double volume() const { return size[0] * size[1] * size[2]; }

  void add_everywhere(const char* quantity, double value) {
    const Region all{.name = "all", .form = Region::Form::sphere, .radius = 1};
    add_named(problem, {{all, condition_kind(quantity), PiecewiseLinear(value), quantity}});
  }

  Vector3 size{};
  Vector3 turn{};
  Problem problem;
};

void check_moments(const Turned& brick, const SolidCells& solid) {
  const Box& box = solid.box;
  double volume = 0;
  Vector3 first{};
  Matrix<double, 3> second{};
  solid.cells.for_each([&](const Index& cell) {
    const CellShape& shape = solid.shape_of(cell);
    const double part = box.volume_of(cell) * shape.volume;
    const Vector3 away = solid.centroid(cell) - box.centre();
    volume += part;
    first = first + part * away;
    for (int a = 0; a < 3; ++a)
      for (int b = 0; b < 3; ++b) {
        const double covariance =
            a == b ? shape.variances[a]
                   : shape.means[1 << a | 1 << b] - shape.means[1 << a] * shape.means[1 << b];
        second(a, b) +=
            part * (away[a] * away[b] + covariance * box.width(a, cell[a]) * box.width(b, cell[b]) / 4);
      }
  });
  // What is lost are the cells with under 1e-4 of solid.
  BOOST_TEST(std::abs(volume / brick.volume() - 1) < 1e-5);
  BOOST_TEST(length(first) < 1e-5 * volume * mm);
  const auto rotation = rotation_by(brick.turn);
  const auto own = transposed(rotation) * second * rotation;
  for (int a = 0; a < 3; ++a)
    for (int b = 0; b < 3; ++b)
      BOOST_TEST(std::abs(own(a, b) / volume - (a == b ? brick.size[a] * brick.size[a] / 12 : 0)) <
                 1e-5 * mm * mm);
}

/// The brick of `whole`, cut in two along its own y by a gap.
Surface halves_of(const Turned& whole, double gap) {
  Surface surface;
  for (const double side : {-1, 1}) {
    const Vector3 offset{0, side * (whole.size[1] + gap) / 4, 0};
    std::ranges::copy(brick(whole.problem.box.centre() + rotation_by(whole.turn) * offset,
                            {whole.size[0], (whole.size[1] - gap) / 2, whole.size[2]}, whole.turn),
                      std::back_inserter(surface));
  }
  return surface;
}

}  // namespace

BOOST_AUTO_TEST_CASE(the_cells_add_up_to_the_volume_and_the_moments_of_the_part) {
  for (unsigned seed = 0; seed < 20; ++seed) {
    const Turned brick(2 + static_cast<int>(seed % 2), seed);
    const auto solid = find_solid_cells(brick.problem);
    check_moments(brick, *solid);
    const int layers = solid->box.cells[2];
    check_moments(
        brick, merged_cells(*solid, {{{0, 2, 3, 5, 7, 9, 11, 13}, {0, 4, 6, 8, 10, 11, 14}, {0, layers}}}));
  }
}

BOOST_AUTO_TEST_CASE(a_pressure_all_round_gives_a_uniform_stress) {
  constexpr double pressure = 1e7;
  for (unsigned seed = 0; seed < 8; ++seed) {
    const int dimension = 2 + static_cast<int>(seed % 2);
    Turned brick(dimension, seed);
    brick.add_everywhere("pressure", pressure);
    brick.problem.kinematics = seed % 4 < 2 ? Kinematics::small : Kinematics::finite;
    System system(PETSC_COMM_WORLD, brick.problem);
    const auto state = system.create_vector();
    integrate(system, state, 0);
    const Field stress = field_named(output_fields(system, state), "stress");
    const Field solid = solid_field(system);
    double error = 0;
    stress.for_each([&](const Index& cell) {
      for (int c = 0; c < stress.components && solid.at(cell) > 0.05; ++c)
        error = std::max(error, std::abs(stress.at(cell, c) / pressure + (c < dimension ? 1 : 0)));
    });
    BOOST_TEST(petsc::reduced(PETSC_COMM_WORLD, error, MPI_MAX) < 5e-3);
  }
}

BOOST_AUTO_TEST_CASE(heat_leaves_through_the_true_surface) {
  for (unsigned seed = 0; seed < 4; ++seed) {
    Turned brick(2 + static_cast<int>(seed % 2), seed);
    brick.add_everywhere("pressure", 0);
    const System system(PETSC_COMM_WORLD, brick.problem);
    double conductance = 0;
    system.lattice().for_each(system.lattice().owned_cells(), [&](const Index& cell) {
      const auto at = system.lattice().offset(cell);
      conductance += system.heat_exchange().conductance()[at] * system.geometry().volume()[at] *
                     brick.problem.box.cell_volume();
    });
    const double area = 2 * brick.volume() * sum_over<3>([&](int axis) { return 1 / brick.size[axis]; });
    BOOST_TEST(std::abs(petsc::reduced(PETSC_COMM_WORLD, conductance) / (50 * area) - 1) < 1e-3);
  }
}

BOOST_AUTO_TEST_CASE(the_two_sides_of_a_gap_share_nothing_and_lose_nothing) {
  for (unsigned seed = 0; seed < 60; ++seed) {
    Turned whole(2 + static_cast<int>(seed % 2), seed);
    // Some lie along the axes, with their gap on a grid plane.
    if (seed % 5 == 0) whole.turn = {0, 0, std::numbers::pi / 2};
    if (seed % 10 == 0) whole.problem.box.cells[0] = 14;
    const double gap = 0.3 * mm * std::pow(0.1, seed % 4);
    const Surface both = halves_of(whole, gap);
    whole.problem.surface = std::make_shared<const Surface>(both);
    const auto solid = find_solid_cells(whole.problem);
    const auto sides = solid->pieces_within(solid->box.all_cells());
    BOOST_REQUIRE(std::ranges::max(sides) == 1);

    std::map<Index, int> users;
    solid->cells.for_each([&](const Index& cell) {
      const int side = sides[solid->cells.offset(cell)];
      for (int corner = 0; corner < 1 << solid->box.dimension; ++corner)
        BOOST_REQUIRE(users.try_emplace(solid->corner(cell, corner), side).first->second == side);
    });
    // Each piece has the shape that it would have without the other side.
    for (const auto half : {both.begin(), both.begin() + 12}) {
      whole.problem.surface = std::make_shared<const Surface>(half, half + 12);
      const auto alone = find_solid_cells(whole.problem);
      alone->cells.for_each([&](const Index& place) {
        const CellShape& expected = alone->shape_of(place);
        double least = 1;
        for (Index cell = place; solid->cells.contains(cell); ++cell.copy) {
          const CellShape& shape = solid->shape_of(cell);
          double error = std::abs(shape.volume - expected.volume) + length(shape.open - expected.open) +
                         length(shape.variances - expected.variances);
          for (int mode = 1; mode < 8; ++mode) error += std::abs(shape.means[mode] - expected.means[mode]);
          least = std::min(least, error);
        }
        BOOST_REQUIRE(least < 1e-6);
      });
    }
  }
}

BOOST_AUTO_TEST_CASE(the_ranks_share_the_solid_evenly) {
  Problem problem{.box = {2, {400, 400, 1}, {40 * mm, 40 * mm, mm}}};
  problem.surface =
      std::make_shared<const Surface>(brick({8 * mm, 8 * mm, mm / 2}, {18 * mm, mm, mm}, {0, 0, 0.7}));
  const Lattice lattice(PETSC_COMM_WORLD, find_solid_cells(problem), {});
  BOOST_TEST(lattice.node_count() < 3000);
  BOOST_TEST(lattice.owned_count() * petsc::size_of(PETSC_COMM_WORLD) < lattice.node_count() * 102 / 100);
}

BOOST_AUTO_TEST_SUITE_END()
