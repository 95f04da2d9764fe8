#include <boost/test/unit_test.hpp>
#include <random>
#include <set>

#include "smaphase/app/options/option_rows.hpp"
#include "smaphase/app/options/option_syntax.hpp"
#include "smaphase/app/options/option_table.hpp"
#include "smaphase/app/options/settings.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/io/text_file.hpp"
#include "smaphase/io/units.hpp"
#include "smaphase/material/law.hpp"
#include "support/refusal.hpp"
#include "support/scratch_folder.hpp"
#include "support/typed_options.hpp"

BOOST_AUTO_TEST_SUITE(options)

using namespace smaphase;

BOOST_AUTO_TEST_CASE(the_manual_is_current) {
  const std::string path = SMAPHASE_TEST_DIR "/../docs/options.md";
  if (std::getenv("SMAPHASE_UPDATE_DOCS") != nullptr) std::ofstream(path) << options_manual();
  BOOST_TEST((read_bytes(path, 1 << 20) == options_manual()),
             "docs/options.md is stale; its head says how to update it");
}

BOOST_AUTO_TEST_CASE(the_help_is_short_and_its_topics_reach_every_option) {
  const auto overview = help_text(typed("-help"));
  BOOST_TEST(split(overview, '\n').size() <= 50U);
  const auto everything = help_text(typed("-help all"));
  const auto with_indents_kept = replaced(overview + "\n" + everything, " ", "_");
  for (const auto& line : split(with_indents_kept, '\n'))
    BOOST_TEST(std::ssize(line) - std::ranges::count_if(line, is_continuation) <= 110, line);

  auto topics = find_option("sma_law")->choices;
  for (const auto& topic : option_topics())
    if (!topic.name.empty()) topics.push_back(topic.name);
  std::string by_topic;
  for (const auto& topic : topics) {
    BOOST_TEST(overview.find(" " + topic, overview.find("-help TOPIC")) != std::string::npos, topic);
    by_topic += help_text(typed("-help " + topic));
  }
  for (const auto& topic : option_topics())
    for (const auto& row : topic.rows)
      for (const auto& text : {everything, by_topic})
        BOOST_TEST(text.find("  -" + row.spec.name + " ") != std::string::npos, row.spec.name);
  for (const auto& row : option_rows())
    BOOST_TEST(
        help_text(typed("-help " + row.spec.name)).find("  -" + row.spec.name + " ") != std::string::npos,
        row.spec.name);
}

BOOST_AUTO_TEST_CASE(help_on_one_subject_shows_that_alone) {
  const auto shows = [](const std::string& subject, std::string_view part) {
    return help_text(typed("-help " + subject)).find(part) != std::string::npos;
  };
  BOOST_TEST((shows("Heat", "-thermal_source") && !shows("heat", "-load_peak")));
  BOOST_TEST((shows("alloy", "[265 K]") && !shows("alloy", "-sma_coupling")));
  BOOST_TEST((shows("sma_nu", "below 0.5") && !shows("sma_nu", "-sma_rho")));
  BOOST_TEST((shows("wire", "-wire_diameter") && shows("wire", "-wire_length")));
  BOOST_TEST(shows("bc_xmax_ux", "-bc_REGION_QUANTITY"));
  for (const auto& kind : condition_kinds()) BOOST_TEST(shows("conditions", kind.name));
}

BOOST_AUTO_TEST_CASE(the_table_names_only_its_own_options) {
  std::set<std::string> names;
  for (const auto& row : option_rows()) {
    BOOST_TEST(names.insert(row.spec.name).second, row.spec.name);
    BOOST_TEST((row.needs.empty() || find_option(row.needs) != nullptr), row.spec.name);
  }
}

BOOST_AUTO_TEST_CASE(units_convert, *boost::unit_test::tolerance(1e-12)) {
  BOOST_TEST(parse_quantity("500MPa", "Pa") == 5e8);
  BOOST_TEST(parse_quantity("+5 N/mm²", "Pa") == 5e6);
  BOOST_TEST(parse_quantity("1ksi", "Pa") == 4448.2216152605 / (0.0254 * 0.0254),
             boost::test_tools::tolerance(1e-6));
  for (const auto* text : {"50degC", "50°C", "50C", "122degF", "323.15K"})
    BOOST_TEST(parse_quantity(text, "K") == 323.15);
  BOOST_TEST(parse_quantity("9degF", "K", true) == 5.0);
  BOOST_TEST(parse_quantity("6%", "") == 0.06);
  BOOST_TEST(parse_quantity("6%/min", "1/s") == 1e-3);
  BOOST_TEST(parse_quantity("1e-3/s", "1/s") == 1e-3);
  BOOST_TEST(parse_quantity("0.025/GPa", "1/Pa") == 2.5e-11);
  BOOST_TEST(parse_quantity("0.025GPa^-1", "1/Pa") == 2.5e-11);
  BOOST_TEST(parse_quantity("3degC/min", "K/s") == 0.05);
  BOOST_TEST(parse_quantity("1e-5/degC", "1/K") == 1e-5);
  BOOST_TEST(parse_quantity("7MPa/degC", "Pa/K") == 7e6);
  BOOST_TEST(parse_quantity("3.2MJ/(m3 K)", "Pa/K") == 3.2e6);
  BOOST_TEST(parse_quantity("20µm", "m") == 2e-5);
  BOOST_TEST(parse_quantity("180deg", "rad") == 3.14159265358979);
  BOOST_TEST(parse_quantity("2Nm", "N m") == 2.0);
}

BOOST_AUTO_TEST_CASE(what_the_unit_library_would_misread_is_refused) {
  for (const auto* text :
       {"1.2.3", "1,5", "5MPa.3", "5MPa 3", "5MPa@1", "1e", "0x10", "1e999", "inf", "", "--1", "5/Pa"})
    BOOST_CHECK_THROW(parse_quantity(text, "Pa"), InputError);
  BOOST_CHECK_THROW(parse_quantity("2Hz", "s"), InputError);
  BOOST_CHECK_THROW(parse_quantity("2degree", ""), InputError);
}

BOOST_AUTO_TEST_CASE(defaults_follow_the_law_the_control_and_each_other) {
  const auto plain = resolve("");
  BOOST_TEST(plain.end_time == 2 * 500 / 46.47, boost::test_tools::tolerance(1e-12));
  BOOST_TEST(plain.problem.law->constants().gamma == 1e6);
  BOOST_TEST(plain.warnings.empty());
  BOOST_TEST(resolve("-sma_law Memory").problem.law->constants().gamma == 1e5);
  BOOST_TEST(resolve("-load_control strain").end_load.load(60) == 0.06);
  BOOST_TEST(resolve("-thermal_initial 300").problem.thermal.ambient(0) == 300);
  BOOST_TEST(resolve("-thermal_ambient 300").problem.thermal.initial == 300);
  std::map<std::string, double> on_faces;
  for (const Settings cooled =
           resolve("-thermal_convection 7 -thermal_convection_zmax 0 -thermal_held_xmin 280");
       const auto& one : cooled.problem.conditions)
    if (one.kind.is_thermal()) on_faces[one.region.name + " " + std::string(one.kind.name)] = one.history(0);
  BOOST_TEST((on_faces["zmin convection"] == 7 && on_faces["zmax convection"] == 0 &&
              on_faces["xmin temperature"] == 280));

  BOOST_TEST(resolve("-ts_max_time 1h").end_time == plain.end_time);
  BOOST_TEST(resolve("-load_peak 0 -ts_max_time 1h").end_time == 3600);
  BOOST_TEST(resolve("-ts_dt 2ms").for_petsc.serialised() == "-ts_dt 0.002\n");
}

BOOST_AUTO_TEST_CASE(all_faults_are_reported_together) {
  refuses(
      "-sma_nu=3 -load_peak 40 GPa -sma_c nan -sma_k -load_rate 3K -sma_lamda_a 1 -sma_tau 1 -ts_rtol "
      "-geometry tube -grid_cells 10,4 -sma_law paper",
      {"-sma_nu 3", "40GPa", "-sma_c nan", "-sma_k: needs a value", "wrong kind",
       "did you mean -sma_lambda_a?", "-sma_law memory", "-ts_rtol: needs a value", "three counts"});
}

BOOST_AUTO_TEST_CASE(bad_options_are_refused_by_name) {
  refuses("-peak 1", {"did you mean -load_peak?"});
  refuses("-option_file x", {"did you mean -options_file?"});
  refuses("-load_sideways", {"no such option"});
  refuses("case.opts", {"-options_file"});
  refuses("-grid_cells 10.5,2", {"whole"});
  refuses("-grid_cells 10", {"two counts"});
  refuses("-grid_cells 100000,100000,100000", {"-grid_cells", "limit"});
  refuses("-sma_nu 0.5", {"below 0.5"});
  refuses("-point maybe", {"true or false"});
  refuses("-load_control strain -load_peak 6", {"% sign"});
  refuses("-load_control strain -load_peak 500MPa", {"wrong kind"});
  refuses("-load_control twist -load_peak 1", {"torsion"});
  refuses("-load_start 22", {"too far"});
  refuses("-geometry hole -geometry_radius 4mm", {"below 4 mm"});
  refuses("-geometry hole -geometry_radius 0.1mm -geometry_cut false", {"too coarse"});
  refuses("-sma_dirac", {"heat capacity"});
  refuses("-sma_lambda3_a -1e-19", {"compliance"});
  refuses("-calibrate_ms 250 -sma_law paper", {"only the law memory and the law alloy can be calibrated"});
}

BOOST_AUTO_TEST_CASE(unused_options_are_refused_unless_a_case_is_overridden) {
  for (const auto* line :
       {"-point -inertia", "-point -grid_cells 2,2", "-geometry_radius 1mm", "-analysis_count 3",
        "-sma_law memory -sma_coupling weak", "-initial_velocity 1", "-load_table_tolerance 0",
        "-thermal_isothermal -thermal_source 9", "-calibrate_ms 250 -load_peak 1"})
    refuses(line, {"not used"});
  const ScratchFolder folder;
  const auto file =
      folder.write("case.opts", "-grid_cells 4,2\n-thermal_convection 9\n-sma_coupling strong\n");
  BOOST_TEST(resolve("-options_file " + file + " -point -thermal_isothermal").notes.size() == 2U);
  refuses("-options_file " + file + " -sma_law memory", {"case.opts:3", "not used"});
  BOOST_TEST(resolve("-point -load_grip roller -inertia false").point);
}

BOOST_AUTO_TEST_CASE(likely_slips_of_unit_get_a_warning) {
  for (const auto* line : {"-load_peak 500", "-thermal_initial 25", "-grid_size 100,8,0.5",
                           "-load_rate 46.47", "-sma_lambda_a 40e9", "-thermal_held_xmax 20"})
    BOOST_TEST(resolve(line).warnings.size() == 1U, line);
}

BOOST_AUTO_TEST_CASE(files_nest_and_their_paths_are_their_own) {
  const ScratchFolder folder;
  folder.write("été 1/my load.csv", "time,strain,ambient\n5,0,280\n7,0.01,290\n");
  folder.write("été 1/inner.opts",
               "\xef\xbb\xbf# load\r\n-load_table my load.csv  # ramp\r\n-sma_nu 0.1 -sma_k 3\r\n");
  const auto outer =
      folder.write("outer.opts", "-options_file \"\xe9t\xe9 1/inner.opts\"\n-SMA_NU 0.2\n-grid_cells 4, 2\n");
  const auto settings = resolve("-options_file " + outer + " -sma_k 4");
  BOOST_TEST(settings.values.number("sma_nu") == 0.2);
  BOOST_TEST(settings.values.number("sma_k") == 4);
  BOOST_TEST((settings.end_load.control == Control::strain));
  BOOST_TEST(settings.problem.thermal.initial == 280);
  BOOST_TEST(settings.end_time == 2);
  BOOST_TEST(settings.input_files.at(0).path == folder.path("été 1/my load.csv"));
  refuses("-options_file " + outer + " -load_control stress", {"conflicts"});
  refuses("-options_file " + folder.write("loop.opts", "\n-options_file loop.opts"),
          {"loop.opts:2", "includes itself"});
}

BOOST_AUTO_TEST_CASE(any_text_survives_being_saved) {
  std::mt19937 random(2);
  const auto pieces = split("a|-|#|\"|'|,|_|é|“|%|=|1", '|');
  for (int trial = 0; trial < 2000; ++trial) {
    std::string text;
    for (auto count = random() % 6; count-- > 0;)
      text += replaced(pieces[random() % pieces.size()], "_", " ");
    const auto saved = saved_options(option_line("load_table", text));
    BOOST_REQUIRE_MESSAGE(saved.options.size() == 1 && saved.options[0].text == text, text);
  }
}

BOOST_AUTO_TEST_CASE(resolved_options_resolve_to_themselves) {
  for (const auto* line :
       {"", "-point -sma_law memory -thermal_isothermal", "-geometry dogbone -inertia -ksp_monitor"}) {
    const ScratchFolder folder;
    const auto first = resolve(line).resolved;
    BOOST_TEST(resolve("-options_file " + folder.write("all.opts", first)).resolved == first);
  }
}

BOOST_AUTO_TEST_CASE(a_restart_keeps_what_is_not_given_anew) {
  const auto first =
      resolve("-thermal_ambient 300 -load_peak 300MPa -ts_max_time 5 -output_overwrite -ksp_rtol 1e-3");
  BOOST_TEST(restart(first, "", 3).end_time == 5);
  const auto next = restart(first, "-thermal_ambient 310", 5);
  BOOST_TEST(next.end_time == first.problem.end_time());
  BOOST_TEST((next.problem.thermal.initial == 300 && next.problem.thermal.ambient(0) == 310));
  BOOST_TEST(!next.values.flag("output_overwrite"));
  BOOST_TEST(next.values.word("output_dir") == next.values.word("restart"));
  BOOST_TEST(next.for_petsc.serialised() == "-ksp_rtol 0.001\n");
  const ScratchFolder folder;
  const auto rest = restart(first, "-load_table " + folder.write("rest.csv", "time,stress\n5,2e8\n9,0\n"), 5);
  BOOST_TEST(rest.end_time == 9);
  BOOST_TEST(restart(rest, "", 6).end_time == 9);
}

BOOST_AUTO_TEST_SUITE_END()
