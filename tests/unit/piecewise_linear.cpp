#include "smaphase/core/piecewise_linear.hpp"

#include <boost/test/unit_test.hpp>

BOOST_AUTO_TEST_SUITE(piecewise_linear)

using namespace smaphase;

BOOST_AUTO_TEST_CASE(interpolates_and_holds_its_ends) {
  const PiecewiseLinear ramp({1, 3, 4}, {10, 20, 0});
  BOOST_TEST(ramp(0) == 10);
  BOOST_TEST(ramp(2) == 15);
  BOOST_TEST(ramp(9) == 0);
  BOOST_TEST(ramp.slope(3) == -20);
  BOOST_TEST(ramp.slope(4) == 0);
}

BOOST_AUTO_TEST_CASE(refuses_repeated_times) {
  BOOST_CHECK_THROW(PiecewiseLinear({0, 1, 1}, {0, 1, 2}), std::invalid_argument);
}

BOOST_AUTO_TEST_CASE(a_negative_peak_compresses_in_every_cycle) {
  const auto wave = triangle_wave(2, -10, 2);
  BOOST_TEST(wave.times().back() == 20);
  BOOST_TEST(wave(15) == -10);
  BOOST_TEST(wave(10) == 0);
}

BOOST_AUTO_TEST_SUITE_END()
