#include <fmt/format.h>
#include <fmt/ranges.h>

#include <boost/test/unit_test.hpp>
#include <random>

#include "smaphase/app/options/load_table.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/tables/delimited.hpp"
#include "support/refusal.hpp"

BOOST_AUTO_TEST_SUITE(table_columns)

using namespace smaphase;
using Quantity::strain;
using Quantity::stress;
using Quantity::temperature;
using Numbers = std::vector<double>;

namespace {

Table with_columns(const std::string& text, const std::string& columns) {
  return parse_table(text, "t", {.columns = split(columns, ','), .specimen = {0.1, 0.5}});
}

std::string warnings_of(const std::string& text, const LoadTableRequest& request = {}) {
  return fmt::format("{}", fmt::join(parse_load_table(text, "t", request).warnings, "\n"));
}

}  // namespace

BOOST_AUTO_TEST_CASE(notes_anywhere_outside_the_used_columns_change_nothing) {
  const std::vector<std::string> notes{"ok",
                                       "0.132",
                                       "25",
                                       "-3e2",
                                       "5\" gauge",
                                       "#N/A",
                                       "stress",
                                       "strain gauge slipped",
                                       "load cell 5 kN",
                                       "\"a, b; 1, 2\"",
                                       "\"first\nsecond, \"\"third\"\"\"",
                                       fmt::format("\"{0}\n{0}, at 3 or 4 s\"", std::string(300, 'x'))};
  std::mt19937 random(14);  // NOLINT(cert-msc32-c,cert-msc51-cpp): a failure must repeat
  for (int trial = 0; trial < 600; ++trial) {
    const char delimiter = ",;\t"[trial % 3];
    std::vector<std::vector<std::string>> rows{{"", "Time", "", "Stress"}, {"", "s", "", "MPa"}};
    for (int row = 0; row < 6; ++row) rows.push_back({"", std::to_string(row), "", fmt::format("{}.5", row)});
    for (int count = 0; count < 3; ++count) {
      auto row = rows.begin() + static_cast<int>(random() % rows.size());
      if (random() % 3 == 0) row = rows.emplace(row + 1);
      const std::size_t column = std::array{0, 2, 4, 6}[random() % 4];
      const auto& note = notes[random() % notes.size()];
      if (row == rows.begin() && note == "stress") continue;  // that would be a second heading
      // Two numbers alone on a line are a row that tabs line up.
      if (delimiter == '\t' && (row->size() < 2 || (*row)[1].empty()) && !row->empty() && number_in(note))
        continue;
      row->resize(std::max(row->size(), column + 1));
      (*row)[column] = note;
    }
    std::string text;
    for (const auto& row : rows) text += fmt::format("{}\n", fmt::join(row, std::string(1, delimiter)));
    BOOST_TEST_CONTEXT(text) {
      LoadProgramme programme;
      BOOST_CHECK_NO_THROW(programme = parse_load_table(text, "t", {.tolerance = 0}));
      BOOST_TEST(programme.load.values() == (Numbers{0.5e6, 5.5e6}));
    }
  }
}

BOOST_AUTO_TEST_CASE(notes_in_other_layouts_block_nothing) {
  for (const auto* text : {
           "time stress note\n0 0\n1 5 grip slipped\n2 7\n",
           "time stress\n0 0 0.132\n1 5\n2 7\n",
           "time,stress\n0,0\n1,5,slipped\n2,7\n",
           "time,stress,\n0,0,25\n1,5,\n2,7,\n",
           "time,stress,,Temperature (C)\n0,0,,23\n1,5\n2,7\n",
           "time,stress,Extension (mm)\n0,0,0\n1,5,gauge off\n2,7,1\n",
           "time,stress,,Strain,0.05\n0,0,,Area,0.2\n1,5\n2,7\n",
           "time,stress,,Area,0.2,Length,50\n0,0\n1,5\n2,7\n",
           "time,stress\n0,0\n,,peak stress,peak strain\n1,5\n2,7\n",
       })
    BOOST_TEST(parse_load_table(text, "t", {.specimen = {0.1, 1}}).load.values() == (Numbers{0, 5, 7}), text);
  for (const auto* text : {"0,0,start\n1,5\n2,7\n", "0 0 0.132\n1 5\n2 7\n"})
    BOOST_TEST(with_columns(text, "time,stress").column(stress) == (Numbers{0, 5, 7}), text);
}

BOOST_AUTO_TEST_CASE(labels_beside_a_table_are_no_column_but_text_throughout_one_is_a_fault) {
  const std::string text = "time,stress (MPa),Temperature (C),23\n0,0,Length,50\n1,5,Area,2\n";
  BOOST_TEST(warnings_of(text + "2,6\n3,7\n4,8\n").ends_with("more than one row: 'Temperature (C)'"));
  check_refusal([&] { parse_table(text, "t"); }, {"t:2", "'Length'"});
}

BOOST_AUTO_TEST_CASE(a_description_may_use_a_column_that_the_header_does_not_name) {
  BOOST_TEST(with_columns("No,time,strain\ncount\n1,2,3\n", "time,skip,stress").lines == std::vector{3});
  BOOST_TEST(with_columns("A,B,time,strain\n1,2,a,b\n3,4,5,6\n", "time,stress,skip,skip").lines ==
             (std::vector{2, 3}));
}

BOOST_AUTO_TEST_CASE(a_number_cut_in_two_does_not_pass_for_a_note) {
  const auto refuses = [](const std::string& text, std::string_view line) {
    check_refusal([&] { parse_table(text, "t"); }, {line, "unclear"});
  };
  refuses("time,stress\n0,0\n1,5,200,note\n", "t:3");
  refuses("time,stress\n0.5,999.5\n1.5,1,000.5\n", "t:3");
  refuses("time stress\n0.5 999.5\n1.5 1 000.5\n", "t:3");
  refuses("time\tstress\n1\t0\t0\n2\t0.5\t7\n", "t:2");
  refuses("time cycle stress\n0 1 0\n1 5\n", "t:3");
  BOOST_TEST(warnings_of("time,stress (MPa)\n0.5,0\n1.5,2,5\n").starts_with("t:3: '5' stands beyond"));
  const auto stray_quote = "time,stress,note\n0,0,\"a\n" + std::string(300, ' ') + "1,5\n2,7,b\"\n";
  BOOST_TEST(parse_table(stray_quote, "t").column(stress) == (Numbers{0, 5, 7}));
}

BOOST_AUTO_TEST_CASE(columns_are_picked_by_their_headings) {
  for (const auto* header : {"Channel 3 (MPa),TC1 [°C]", "channel  3_MPa,tc1 °C", "Channel 3,TC1\n(MPa),C"}) {
    const auto table =
        with_columns(header + std::string("\n1,20\n2,30\n"), "temperature=TC1,stress=Channel 3");
    BOOST_TEST(table.column(stress) == (Numbers{1e6, 2e6}));
    BOOST_TEST(table.column(temperature) == (Numbers{293.15, 303.15}));
    BOOST_TEST(table.warnings.empty());
  }
  const std::string text =
      "Time,Load (N),Stress (Pa),Ch:1 (V),Strain,Crosshead (mm)\n0,1,9,4,8,5\n1,2,9,6,8,5\n";
  BOOST_TEST(with_columns(text, "stress=Ch:1:kPa").column(stress) == (Numbers{4e3, 6e3}));
  for (const auto* columns : {"force=Load", "stress=Load (N)", "skip=Stress"})
    BOOST_TEST(with_columns(text, columns).column(stress) == (Numbers{2, 4}), columns);
  BOOST_TEST(with_columns(text, "strain=Crosshead").column(strain)[0] == 0.005 / 0.1);
  BOOST_TEST(parse_load_table(text, "t", {.columns = {"force=Load"}, .specimen = {1, 1}}).load(1) == 2);

  check_refusal([&] { with_columns(text, "stress=Ch 2"); }, {"-calibrate_columns stress=Ch 2", "'Ch:1 (V)'"});
  check_refusal([&] { with_columns(text, "stress=Ch:1"); }, {"t:1", "'V' is not a unit of stress"});
  check_refusal([&] { with_columns(text, "colour=Load"); }, {"colour=Load", "QUANTITY=HEADING"});
  check_refusal([&] { with_columns(text, "force=Load,skip=Load"); }, {"same column"});
  check_refusal([&] { with_columns("time,A (N),A (kN)\n0,1,2\n", "force=A"); }, {"several columns"});
  // The release took these for a description in order.
  BOOST_TEST(with_columns("0,2\n1,50\n", "time,strain=%").column(strain) == (Numbers{0.02, 0.5}));
}

BOOST_AUTO_TEST_CASE(a_temperature_under_another_name_is_read_or_warned_of) {
  for (const auto* heading : {"TC1 (C)", "TC1 [°F]", "TC1_K", "TC1 degC", "TC1°C", "TC1\ns,MPa,°C"}) {
    const auto text = fmt::format("Time (s),Stress (MPa),{}\n0,0,300\n1,5,310\n", heading);
    BOOST_TEST(warnings_of(text).find("-load_table_columns ambient=TC1 ") != std::string::npos, heading);
    BOOST_TEST(warnings_of(text, {.columns = {"skip=TC1"}}).empty());
    BOOST_TEST(warnings_of(text, {.columns = {"ambient=TC1"}}).empty());
    BOOST_TEST(parse_load_table(text, "t", {.columns = {"ambient=TC1"}}).ambient.has_value());
  }
  BOOST_TEST(warnings_of("time,stress (MPa),Temp (C),Grip temp (C),Probe\n0,0,1,2,3 °C\n1,5,1,2,3 °C\n")
                 .find("'Grip temp (C)', 'Probe' are") != std::string::npos);
  BOOST_TEST(warnings_of("time,stress (MPa),Ambient (C),Temp (C),aged at 500 C\n0,0,1,2\n1,5,1,2\n").empty());
}

BOOST_AUTO_TEST_SUITE_END()
