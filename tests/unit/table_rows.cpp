#include <fmt/format.h>

#include <boost/test/unit_test.hpp>
#include <cmath>
#include <functional>

#include "smaphase/app/options/load_table.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/tables/spikes.hpp"
#include "support/noise.hpp"
#include "support/refusal.hpp"

BOOST_AUTO_TEST_SUITE(table_rows)

using namespace smaphase;
using Numbers = std::vector<double>;
using Rows = std::vector<std::size_t>;

namespace {

/// Row r is on line r + 2.
std::string table_of(const std::string& header, int rows, const std::function<std::string(int)>& cells) {
  std::string text = header + "\n";
  for (int row = 0; row < rows; ++row) text += fmt::format("{},{}\n", row, cells(row));
  return text;
}

/// From 0 to 1 and back in `period` rows.
double triangle(int row, int period) { return std::abs(std::remainder(row, period)) * 2 / period; }

/// A few hundred MPa of ramps, holds, jumps and snaps that relax, with noise.
Numbers rough_curve(Noise& random, double noise) {
  Numbers values;
  for (double level = 0; values.size() < 400;) {
    const double slope = random.between(0, 1) < 0.3 ? 0 : random.between(-10, 10);
    if (random.between(0, 1) < 0.4) level += random.between(-200, 200);
    double snap = random.between(0, 1) < 0.3 ? random.between(-100, 100) : 0;
    for (int row = static_cast<int>(random.between(12, 60)); row > 0; --row, snap *= 0.6)
      values.push_back((level += slope) + snap + noise * random.normal());
  }
  return values;
}

}  // namespace

BOOST_AUTO_TEST_CASE(corners_jumps_snaps_and_noise_are_no_spikes_but_a_stray_row_among_them_is) {
  Noise random(14);
  for (int trial = 0; trial < 300; ++trial) {
    auto values = rough_curve(random, trial % 3 == 0 ? 0 : std::pow(10, random.between(-1, 1.5)));
    BOOST_TEST(spike_rows({}, values, 50).empty(), "trial " << trial);
    const auto row = static_cast<std::size_t>(random.between(1, 399));
    values[row] += (trial % 2 == 0 ? 1 : -1) * std::pow(10, random.between(3.5, 30));
    BOOST_TEST(spike_rows({}, values, 50) == Rows{row}, "trial " << trial);
  }
}

BOOST_AUTO_TEST_CASE(small_dropouts_are_found_even_close_together) {
  Noise random(14);
  Numbers celsius;
  for (int row = 0; row < 200; ++row) celsius.push_back(-31 + 80 * triangle(row, 88) + 0.1 * random.normal());
  const Rows dropouts{13, 15, 75, 102};
  for (const auto row : dropouts) celsius[row] = 0;
  BOOST_TEST(spike_rows({}, celsius, 20) == dropouts, boost::test_tools::per_element());
}

BOOST_AUTO_TEST_CASE(a_table_of_corners_has_no_spikes) {
  BOOST_TEST(spike_rows({}, Numbers{0, 0, 0, 500, 0, 0, 0}, 50).empty());
  Numbers times, fatigue, pulses, slow_peak;
  for (int row = 0; row < 100; ++row) {
    times.push_back(row + (row >= 50 ? 30 : 0) + (row > 50 ? 30 : 0));
    fatigue.push_back(row == 51 ? 900 : 100 + 20 * (row % 2));
    pulses.push_back(row % 5 == 2 ? 500 : 0);
    slow_peak.push_back(row == 50 ? 500 : 0);
  }
  BOOST_TEST(spike_rows({}, fatigue, 50).empty());
  BOOST_TEST(spike_rows({}, pulses, 50).empty());
  BOOST_TEST(spike_rows(times, slow_peak, 50).empty());
  BOOST_TEST(spike_rows({}, slow_peak, 50) == Rows{50});
}

BOOST_AUTO_TEST_CASE(a_load_table_keeps_its_spikes_with_one_short_warning) {
  const auto text = table_of("time,strain (%)", 5000, [](int row) {
    return fmt::format("{}", row % 20 == 10 ? 150 : 6 * triangle(row, 1000));
  });
  const auto programme = parse_load_table(text, "t", {.tolerance = 0});
  BOOST_TEST(programme.load(30) == 1.5);
  BOOST_REQUIRE(programme.warnings.size() == 1U);
  const auto& warning = programme.warnings[0];
  BOOST_TEST(warning.starts_with("t:12: the strain of 150 %"), warning);
  BOOST_TEST(warning.find("lines 32, 52,") != std::string::npos);
  BOOST_TEST(warning.find("and 240 more") != std::string::npos);
}

BOOST_AUTO_TEST_CASE(a_spike_that_no_run_can_follow_is_refused_as_one) {
  const auto text = table_of("time,stress,ambient", 40, [](int row) { return row == 20 ? "0,0" : "0,300"; });
  check_refusal([&] { parse_load_table(text, "t", {}); }, {"t:22", "spike or dropout"});
  check_refusal([&] { parse_load_table(replaced(text, "20,0,0", "99,0,300"), "t", {}); },
                {"t:22", "time of 99 s"});
}

BOOST_AUTO_TEST_CASE(rows_times_and_cycles_choose_the_same_part_despite_faults_outside_it) {
  Noise random(14);
  for (int trial = 0; trial < 30; ++trial) {
    const int period = 2 * static_cast<int>(random.between(8, 40));
    const int first = static_cast<int>(random.between(2, 5));
    const int last = static_cast<int>(random.between(first, 6));
    const int from = (first - 1) * period;
    const int to = last * period;
    const bool is_thermal = trial % 2 == 1;
    auto text = table_of("time (min),stress (MPa),ambient", 6 * period + 1, [&](int row) {
      if (row == 3 || row == to + 3) return std::string(row == 3 ? "oops,300" : "1,2,3,4");
      const int cycle = row / period;
      const double swing = triangle(row, period) * (100 + cycle);
      return is_thermal ? fmt::format("{},{}", std::min(100 * row, 200) + random.normal(), 400 - swing)
                        : fmt::format("{},300", swing);
    });
    text += "Mean,2,3\n0,0,-1\n";
    check_refusal([&] { parse_load_table(text, "t", {}); }, {"t:5", "oops"});
    const auto by_rows = parse_load_table(text, "t", {.rows = fmt::format("{}:{}", from + 2, to + 2)});
    BOOST_TEST(by_rows.start == 60 * from);
    BOOST_TEST(by_rows.load.times().back() == 60 * (to - from));
    for (const LoadTableRequest& request : {LoadTableRequest{.time = fmt::format("{}min:{}", from, 60 * to)},
                                            LoadTableRequest{.cycles = fmt::format("{}-{}", first, last)}}) {
      const auto programme = parse_load_table(text, "t", request);
      BOOST_TEST(programme.load.values() == by_rows.load.values());
      BOOST_TEST(programme.notes.at(0).ends_with(fmt::format("lines {} to {}", from + 2, to + 2)),
                 programme.notes[0]);
    }
  }
}

BOOST_AUTO_TEST_CASE(rows_pick_among_the_tables_of_one_file) {
  const std::string text = "time,stress\n0,0\n1,5\n2,6\nstrain,time\n0,0\n0.01,1\n";
  BOOST_TEST(parse_load_table(text, "t", {.rows = ":4"}).load(1) == 5);
  BOOST_TEST(parse_load_table(text, "t", {.rows = "6:"}).load(1) == 0.01);
  BOOST_TEST(
      parse_load_table("7,8,9\n0,0\n1,5\n", "t", {.columns = {"time", "stress"}, .rows = "2:"}).load(1) == 5);
}

BOOST_AUTO_TEST_CASE(a_bad_choice_names_its_option) {
  const auto refuses = [](const LoadTableRequest& request, std::initializer_list<std::string_view> parts) {
    check_refusal([&] { parse_load_table("time,stress\n0,0\n1,5e8\n2,0\n", "t", request); }, parts);
  };
  for (const auto* rows : {"0:3", "a", "1:2:3", "-3", "1.5:2", "99999999999"})
    refuses({.rows = rows}, {"-load_table_rows", "FIRST:LAST"});
  refuses({.rows = "4:2"}, {"-load_table_rows 4:2", "ends before"});
  refuses({.rows = "9:"}, {"chosen rows", "line 2"});
  refuses({.time = "5"}, {"-load_table_time 5", "FROM:TO"});
  refuses({.time = "1:2min"}, {"both times a unit"});
  refuses({.time = "1mm:"}, {"-load_table_time", "wrong kind"});
  refuses({.time = "5:9s"}, {"-load_table_time 5:9s", "from 0 s to 2 s"});
  refuses({.cycles = "2"}, {"-load_table_cycles 2", "the stress has 1 cycle"});
}

BOOST_AUTO_TEST_SUITE_END()
