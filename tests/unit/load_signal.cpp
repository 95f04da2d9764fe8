#include <fmt/format.h>

#include <boost/test/unit_test.hpp>
#include <cmath>
#include <functional>
#include <numbers>

#include "smaphase/app/options/load_table.hpp"
#include "support/noise.hpp"

BOOST_AUTO_TEST_SUITE(load_signal)

using namespace smaphase;

namespace {

using Column = std::function<double(int row)>;

/// A table of stress in MPa with one row a second, and the load that it becomes.
struct Read {
  Read(int rows, const Column& logged, bool smooths = false) {
    std::string text = "time,stress (MPa)\n";
    for (int row = 0; row < rows; ++row)
      text += fmt::format("{},{}\n", row, values.emplace_back(logged(row)));
    programme = parse_load_table(text, "t.csv", {.smooths = smooths});
  }

  double largest_change() const {
    double change = 0;
    for (int row = 0; row < std::ssize(values); ++row)
      change = std::max(change, std::abs(programme.load(row) / 1e6 - values[row]));
    return change;
  }

  std::size_t corners() const { return programme.load.times().size(); }

  std::vector<double> values;
  LoadProgramme programme;
};

double preload(int row) { return std::min(row * 5.0, 500.0); }
double triangle(int row) { return 500 - std::abs(500 - row / 100.0); }
double wave(int row, double rows_per_cycle) { return std::sin(2 * std::numbers::pi * row / rows_per_cycle); }

}  // namespace

BOOST_AUTO_TEST_CASE(cycles_of_any_size_and_period_stay) {
  Noise random(3);
  for (int trial = 0; trial < 40; ++trial) {
    const double amplitude = std::pow(10, random.between(-0.5, 1.5));
    const double period = trial < 8 ? 3 + trial : random.between(2.2, 80);
    const double noise = trial % 2 * amplitude * random.between(0, 0.3);
    const Read read(30000, [&](int row) {
      return preload(row) + amplitude * wave(row, period) + noise * random.normal();
    });
    BOOST_TEST(read.largest_change() < 0.06,
               fmt::format("±{} MPa in {} rows, noise {}", amplitude, period, noise));
    double in_phase = 0;
    for (int row = 100; row < 30000; ++row)
      in_phase += (read.programme.load(row) / 1e6 - 500) * wave(row, period);
    BOOST_TEST(in_phase / (29900 * amplitude / 2) > 0.9);
  }
}

BOOST_AUTO_TEST_CASE(spectra_and_trapezoids_stay_exactly) {
  Noise random(3);
  double filtered = 0;
  const std::vector<Column> programmes{
      [&](int row) { return preload(row) + (row % 2 == 0 ? 1 : -1) * random.between(0.2, 2); },
      [&](int row) { return preload(row) + wave(row, 4) * random.between(0.2, 5); },
      [&](int row) { return preload(row) + (row % 8 < 4 ? 3 : 0); },
      [&](int row) { return preload(row) + 4 * wave(row, 12 - row / 2000.0); },
      [&](int row) { return preload(row) + (filtered = 0.8 * filtered + random.normal()); },
      [&](int row) { return preload(row) + random.between(-30, 30); }};
  for (const auto& programme : programmes) {
    const Read read(8000, programme);
    BOOST_TEST(read.largest_change() < 0.055);
    BOOST_TEST(read.programme.warnings.empty());
  }
}

BOOST_AUTO_TEST_CASE(noise_stays_and_its_cost_is_told) {
  Noise random(3);
  const Read read(100000, [&](int row) { return triangle(row) + random.normal(); });
  BOOST_TEST(read.largest_change() < 0.055);
  BOOST_TEST(read.programme.notes.back().find("-load_table_smooth") != std::string::npos);
}

BOOST_AUTO_TEST_CASE(noise_goes_on_request_with_a_warning_that_gives_its_size) {
  Noise random(3);
  double filtered = 0;
  const std::vector<Column> records{
      [&](int row) { return triangle(row) + 3 * random.normal(); },
      [&](int row) { return triangle(row) + random.between(-10, 10); },
      [&](int row) { return triangle(row) + (filtered = 0.8 * filtered + 0.6 * random.normal()); },
      [&](int row) { return triangle(row) + 0.3 * random.normal() + wave(row, 13.7); },
      [&](int row) { return std::round(5 * triangle(row)) / 5; },
      [&](int row) { return std::round(5 * triangle(row) + 0.2 * random.normal()) / 5; },
      [&](int row) { return std::round(triangle(row) + random.normal()); }};
  for (const auto& record : records) {
    const Read read(100000, record, true);
    BOOST_TEST(read.corners() < 40U);
    const bool is_large = read.largest_change() > 1e-3 * 510;
    BOOST_REQUIRE(read.programme.warnings.size() == (is_large ? 1U : 0U));
    const std::string& warning = is_large ? read.programme.warnings[0] : read.programme.notes[0];
    BOOST_TEST(warning.find(fmt::format("by up to {:.2g} MPa", read.largest_change())) != std::string::npos,
               warning);
  }
}

BOOST_AUTO_TEST_SUITE_END()
