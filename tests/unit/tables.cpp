#include <boost/test/unit_test.hpp>
#include <cmath>
#include <numbers>
#include <random>

#include "smaphase/app/options/load_table.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/tables/thinning.hpp"
#include "support/refusal.hpp"

BOOST_AUTO_TEST_SUITE(tables)

using namespace smaphase;
using Quantity::strain;
using Quantity::stress;
using Quantity::temperature;
using Numbers = std::vector<double>;

namespace {

void check_close(const Numbers& found, const Numbers& expected) {
  BOOST_REQUIRE(found.size() == expected.size());
  for (std::size_t i = 0; i < found.size(); ++i)
    BOOST_TEST(std::abs(found[i] - expected[i]) <= 1e-12 * std::abs(expected[i]));
}

void check_sample(const std::string& bytes, const TableRequest& request = {}) {
  BOOST_TEST_CONTEXT(excerpt(bytes, 200)) {
    const auto table = parse_table(bytes, "t.csv", request);
    check_close(table.column(Quantity::time), {0, 1.5, 1200});
    check_close(table.column(stress), {0, 250.5e6, -10e6});
  }
}

std::string utf16(std::string_view ascii, bool is_big_endian) {
  std::string wide;
  for (const char c : ascii) wide += is_big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return wide;
}

struct Sampled {
  Numbers times, values;
};

template <class Value>
Sampled sampled(int rows, double end, Value value) {
  Sampled table;
  for (int row = 0; row <= rows; ++row) {
    table.times.push_back(end * row / rows);
    table.values.push_back(value(table.times.back()));
  }
  return table;
}

double largest_gap(const PiecewiseLinear& curve, const Sampled& table) {
  double gap = 0;
  for (std::size_t row = 0; row < table.times.size(); ++row)
    gap = std::max(gap, std::abs(curve(table.times[row]) - table.values[row]));
  return gap;
}

/// Ramps, a hold, a brief peak and a small step.
PiecewiseLinear programme() {
  return {{0, 20, 30, 30.5, 31, 50, 60, 60.1, 80, 100}, {0, 400, 400, 500, 400, 100, 100, 110, 110, 0}};
}

}  // namespace

BOOST_AUTO_TEST_CASE(every_saved_form_gives_the_clean_result) {
  for (const auto* form : {
           "time,stress\n0,0\n1.5,250.5e6\n1200,-1e7",
           "\xef\xbb\xbfTIME (S),STRESS (MPA)\r\n0,0\r\n1.5,250.5\r\n1200,-10\r\n",
           "time\tstress [N/mm\xb2]\r0\t0\r1.5\t250.5\r1200\t-10\r",
           "sep=;\nZeit;Spannung N/mm²\n0;0\n1,5;250,5\n1.200;−10\n;;\n",
           "Time (s)  Axial stress (MPa)\n 0  0\n 1,5  250,5\n 1200  -10\n",
           "time s stress MPa\n0 0\n1.5 250.5\n1200 -10\n",
           "# time stress_MPa\n0. 0.\n# a stress, strain remark\n1.5D0 250.5 # peak\n+1200 -10\n",
           "Test 7 of 9\nLength,25,Width,3\n\nNote,Stress,Time\n,[GPa],[ms]\n\"a, "
           "b\",0,0\n\n,.2505,1500\nx,-0.01,1.2e6\n",
           "\"Time (s)\",\"Stress\n(MPa)\"\n\"0\",\"0\"\n\"1,5\",\"250,5\"\n\"1 200\",\"-10\"\nEnd of test\n",
           "\"Method,\"\"x\"\"\"\n\n\"Time (min),\"\"Stress "
           "(kPa)\"\"\"\n\"0,0\"\n\"0.025,250500\"\n\"20,-10000\"\n",
           "time,stress,strain rate,stress_max\n0:00:00,0,a,1\n0:00:01.5,250.5 MPa,b,1\n0:20:00,-10 "
           "MPa,c,1\n",
           "time\t\tstress（MPa）\n0\t\t0\n1.5\t250.5\n1200 -10\n",
           "time,stress\ns,MPa\n0,0\n1.5,250.5\ntime,stress\ns,MPa\n1200,-10\n",
           "Time (s),Strain (%)\n9,5\n\nTime (s),Stress (MPa)\n0,0\n1.5,250.5\n1200,-10\n",
       })
    check_sample(form);
  const std::string clean = "time,stress (MPa)\r\n0,0\r\n1.5,250.5\r\n1200,-10\r\n";
  check_sample("\xff\xfe" + utf16(clean, false));
  check_sample("\xfe\xff" + utf16(clean, true));
  check_sample(utf16(clean, false));
}

BOOST_AUTO_TEST_CASE(force_and_extension_need_a_specimen) {
  const std::string text =
      "Load (kN),Crosshead (in),Extension (mm),Temp \xb0"
      "F\n0.5,9,1,32\n1,9,2,212\n";
  BOOST_TEST(!parse_table(text, "t").has(stress));
  const auto table = parse_table(text, "t", {.specimen = {.length = 0.05, .area = 2e-6}});
  check_close(table.column(stress), {250e6, 500e6});
  check_close(table.column(strain), {0.02, 0.04});
  check_close(table.column(temperature), {273.15, 373.15});
}

BOOST_AUTO_TEST_CASE(a_description_stands_in_for_a_missing_header_only) {
  const TableRequest request{.columns = {"stress:MPa", "time"}};
  check_sample("Sample A\n0 0\n250.5 1.5\n-10 1200\n", request);
  check_sample("time,stress (Pa)\n0,0\n1.5,250.5e6\n1200,-1e7", request);
  check_sample("time,stress,stress\n0,7,0\n1.5,7,250.5\n1200,7,-10",
               {.columns = {"time", "skip", "stress:MPa"}});
  check_refusal([&] { parse_table("0,x\n1,2\n3,4\n", "t", request); }, {"t:1", "'x'"});
  check_refusal([&] { parse_table("0,5,1,5\n", "t", request); }, {"t:1", "4 cells"});
}

BOOST_AUTO_TEST_CASE(ambiguous_and_damaged_tables_are_refused_by_line) {
  const auto refuses = [](const std::string& text, std::initializer_list<std::string_view> parts) {
    check_refusal([&] { parse_load_table(text, "t", {}); }, parts);
  };
  refuses("time;stress\n0;0\n1;1,500\n", {"t:3", "ambiguous"});
  refuses("time,stress\n0,0\n1,5,200\n", {"t:3", "decimal commas"});
  refuses("time,stress\n0,0\n1,nan\n2,0\n", {"t:3", "nan"});
  refuses("time,stress\n0,0\n1,1e999\n", {"t:3"});
  refuses("time,stress\n0,oops\n1,1\n2,0\n", {"t:2", "oops"});
  refuses("time,stress\n0,0\n#N/A,1\n2,0\n", {"t:3"});
  refuses("time,stress\n0,0\nsecond part\n2,0\n", {"t:3"});
  refuses("time,stress\n0,0\n1,\n2,0\n", {"t:3", "missing"});
  refuses("time,strain\n0,0\n1,0.01\n2,2%\n", {"t:4", "unit"});
  refuses("time,stress (mm)\n0,0\n1,1\n", {"t:1", "wrong kind"});
  refuses("time,stress (MPa)\ns,GPa\n0,0\n1,1\n", {"t:1", "GPa"});
  refuses("time,stress,Stress\n0,0,0\n1,1,1\n", {"t:1", "both"});
  refuses("time,stress,strain\n0,0,0\n1,1,0\n", {"-load_control"});
  refuses("0,0\n1,1\n", {"t:1", "-load_table_columns"});
  refuses("time,stress\n0,0\n2,1\n1,0\n", {"t:4", "goes back"});
  refuses("time,stress\n0,0\n1,0\n1,5\n", {"t:4", "jump"});
  refuses("time,strain\n0,0\n1,6\n", {"t:3", "strain (%)"});
  refuses("time,stress,ambient\n0,0,20\n1,0,-20\n", {"t:3", "degC"});
  refuses("time,stress\n0,0\n", {"two times"});
  refuses("PK\3\4", {"workbook"});
  refuses(std::string(max_table_lines + 1, '\n'), {"limit"});
}

BOOST_AUTO_TEST_CASE(rows_of_one_time_are_averaged_only_if_that_hardly_moves_them) {
  const auto averaged = parse_load_table("time,stress (MPa)\n50,0\n51,100\n51,100.2\n52,400\n", "t", {});
  check_close(averaged.load.times(), {0, 1, 2});
  check_close(averaged.load.values(), {0, 100.1e6, 400e6});
  const auto stepped = parse_load_table("time,stress (MPa)\n50,0\n51,100\n51,102\n52,400\n", "t", {});
  check_close(stepped.load.times(), {0, 1, 1.0005, 2});
  check_close(stepped.load.values(), {0, 100e6, 102e6, 400e6});
}

BOOST_AUTO_TEST_CASE(the_rows_of_a_coarse_clock_share_its_ticks) {
  std::string text = "time,stress (MPa)\n";
  for (int row = 0; row < 400; ++row) text += std::to_string(row / 4) + "," + std::to_string(row) + "\n";
  const auto programme = parse_load_table(text, "t", {});
  check_close(programme.load.times(), {0, 99.75});
  check_close(programme.load.values(), {0, 399e6});
}

BOOST_AUTO_TEST_CASE(a_clean_table_keeps_exactly_its_corners) {
  const auto table = sampled(100000, 100, programme());
  const auto thinned = thin(table.times, table.values, 0);
  check_close(thinned.times(), programme().times());
  check_close(thinned.values(), programme().values());
}

BOOST_AUTO_TEST_CASE(many_small_cycles_are_not_taken_for_noise) {
  for (const int rows_per_leg : {1, 7}) {
    const auto table = sampled(20000 * rows_per_leg, 20000,
                               [](double t) { return 400 + 10 * std::abs(std::remainder(t, 2)); });
    BOOST_TEST(!smooth(table.times, table.values, 50));
    const auto thinned = thin(table.times, table.values, 1e-4);
    BOOST_TEST(thinned.times().size() == 20001U);
    BOOST_TEST(largest_gap(thinned, table) < 1e-6);
  }
}

BOOST_AUTO_TEST_CASE(a_smooth_table_is_kept_to_the_tolerance) {
  const auto table = sampled(50000, 10, [](double t) { return std::sin(t); });
  const auto thinned = thin(table.times, table.values, 1e-4);
  BOOST_TEST(thinned.times().size() < 500U);
  BOOST_TEST(largest_gap(thinned, table) <= 2e-4);
  BOOST_TEST(largest_gap(thin(table.times, table.values, 0.01), table) <= 0.02);
}

BOOST_AUTO_TEST_CASE(noise_of_any_usual_kind_goes_and_the_programme_stays) {
  std::mt19937 random(1);
  std::normal_distribution<double> normal;
  double filtered = 0;
  int row = 0;
  const std::vector<std::function<double(double, double)>> loggers{
      [&](double, double value) { return value + normal(random); },
      [&](double, double value) { return value + std::uniform_real_distribution(-1.7, 1.7)(random); },
      [&](double, double value) { return value + (filtered = 0.8 * filtered + 0.6 * normal(random)); },
      [&](double, double value) { return value + (++row % 2 == 0 ? 1 : -1); },
      [&](double t, double value) { return value + std::sin(100 * std::numbers::pi * t); },
      [&](double, double value) { return std::round(value); },
      [&](double, double value) { return std::round(value + 0.3 * normal(random)); }};
  const auto truth = programme();
  for (const auto& logged : loggers) {
    const auto table = sampled(100000, 100, [&](double t) { return logged(t, truth(t)); });
    const auto smoothed = smooth(table.times, table.values, 50).value_or(PiecewiseLinear());
    BOOST_TEST(smoothed.times().size() < 40U);
    BOOST_TEST(largest_gap(smoothed, sampled(100000, 100, truth)) < 2.5);
  }
}

BOOST_AUTO_TEST_SUITE_END()
