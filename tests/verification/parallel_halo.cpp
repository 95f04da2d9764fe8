#include <boost/test/unit_test.hpp>

#include "smaphase/discretization/grid/halo.hpp"
#include "smaphase/petsc/collective.hpp"
#include "support/random.hpp"

BOOST_AUTO_TEST_SUITE(parallel_halo)

using namespace smaphase;

namespace {

constexpr int plane_count = 2;

/// Boxes of random shapes, so that each axis gets split.
void for_each_lattice(const std::function<void(const Lattice&)>& check) {
  continuum::Random random;
  for (int trial = 0; trial < 30; ++trial) {
    const auto cells = [&] { return static_cast<int>(random.between(3, 30)); };
    const int dimension = 2 + trial % 2;
    check(
        Lattice(MPI_COMM_WORLD, Box{dimension, {cells(), cells(), dimension == 3 ? cells() : 1}, {1, 1, 1}}));
  }
}

double label_of(const Lattice& lattice, const Index& node, int plane) {
  return static_cast<double>(1 + plane + plane_count * lattice.box().all_nodes().offset(node));
}

/// Labels on the nodes of `block`, and 0 elsewhere.
Planes labelled(const Lattice& lattice, const IndexBox& block) {
  Planes planes(lattice, plane_count);
  for (int plane = 0; plane < plane_count; ++plane)
    block.for_each(
        [&](const Index& node) { planes[plane][lattice.offset(node)] = label_of(lattice, node, plane); });
  return planes;
}

/// Among the nodes that lie outside the owned ones along at most `axes` axes.
int count_wrong(const Lattice& lattice, const Planes& planes, int axes) {
  int wrong = 0;
  lattice.ghosted().for_each([&](const Index& node) {
    int outside = 0;
    for (int axis = 0; axis < 3; ++axis)
      outside += node[axis] < lattice.owned().begin[axis] || node[axis] >= lattice.owned().end[axis] ? 1 : 0;
    for (int plane = 0; plane < plane_count && outside <= axes; ++plane)
      wrong += planes[plane][lattice.offset(node)] != label_of(lattice, node, plane) ? 1 : 0;
  });
  return wrong;
}

double product(const Lattice& lattice, const IndexBox& block, const Planes& one, const Planes& other) {
  double sum = 0;
  for (int plane = 0; plane < plane_count; ++plane)
    block.for_each([&](const Index& node) {
      sum += one[plane][lattice.offset(node)] * other[plane][lattice.offset(node)];
    });
  return petsc::reduced(lattice.comm(), sum);
}

}  // namespace

BOOST_AUTO_TEST_CASE(ghosts_get_the_values_of_their_owners) {
  for_each_lattice([](const Lattice& lattice) {
    for (const auto& [stencil, axes] : {std::pair(Stencil::box, 3), {Stencil::star, 1}}) {
      Planes planes = labelled(lattice, lattice.owned());
      Halo(lattice).update(planes, plane_count, stencil);
      BOOST_TEST(count_wrong(lattice, planes, axes) == 0);
    }
  });
}

BOOST_AUTO_TEST_CASE(work_during_the_exchange_gets_each_pack_once_and_spoils_no_ghost) {
  for_each_lattice([](const Lattice& lattice) {
    const Planes owned = labelled(lattice, lattice.owned());
    Planes planes(lattice, plane_count);
    std::vector<int> visits(lattice.sweep_end());
    Halo(lattice).fill_and_update(planes, plane_count, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
      for (int plane = 0; plane < plane_count; ++plane)
        std::copy(owned[plane] + begin, owned[plane] + end, planes[plane] + begin);
      for (auto at = begin; at < std::min(end, lattice.sweep_end()); ++at) ++visits[at];
    });
    BOOST_TEST(count_wrong(lattice, planes, 3) == 0);
    BOOST_TEST(std::ranges::count(visits, 1) == std::ssize(visits));
  });
}

BOOST_AUTO_TEST_CASE(accumulating_is_the_transpose_of_updating) {
  for_each_lattice([](const Lattice& lattice) {
    const Planes labels = labelled(lattice, lattice.ghosted());
    Planes sums = labels;
    Halo(lattice).accumulate(sums);
    BOOST_TEST(product(lattice, lattice.owned(), sums, labels) ==
               product(lattice, lattice.ghosted(), labels, labels));
  });
}

BOOST_AUTO_TEST_SUITE_END()
