#include <boost/test/unit_test.hpp>
#include <cmath>
#include <numbers>

#include "smaphase/analysis/cycles/driver.hpp"
#include "smaphase/app/options/load_table.hpp"
#include "support/scratch_folder.hpp"
#include "support/typed_options.hpp"

BOOST_AUTO_TEST_SUITE(conditions)

using namespace smaphase;

namespace {

const std::string clamp = "-bc_xmin_ux 0 -bc_xmin_uy 0 ";

Condition condition(const Settings& settings, const std::string& option) {
  const auto& all = settings.problem.conditions;
  const auto found = std::ranges::find(all, option, &Condition::option);
  BOOST_REQUIRE_MESSAGE(found != all.end(), option);
  return *found;
}

Region tip(const std::string& shape, const std::string& cells = "4,2") {
  return condition(resolve("-grid_cells " + cells + " -bc_tip_fx 0 -region_tip " + shape), "-bc_tip_fx")
      .region;
}

/// Rows at each half second, with the columns ux, uy, fx and fy of the one region.
std::vector<Record> history_of(double end, const std::function<std::vector<double>(double)>& regions) {
  std::vector<Record> rows;
  for (int row = 0; row <= 2 * end; ++row) rows.push_back({.time = row / 2.0, .regions = regions(row / 2.0)});
  return rows;
}

Problem problem_with(const std::vector<std::pair<const char*, PiecewiseLinear>>& on_xmax) {
  Problem problem{.box = {.size = {1, 1, 1}}};
  for (const auto& [quantity, history] : on_xmax)
    problem.conditions.push_back({Region::face(1), condition_kind(quantity), history});
  return problem;
}

}  // namespace

BOOST_AUTO_TEST_CASE(regions_take_units_and_corners_in_any_order) {
  const Region box = tip("Box:10cm,8mm,0.09,-1mm");
  BOOST_TEST((box.low == Vector3{0.09, -1e-3, 0} && box.high == Vector3{0.1, 8e-3, 5e-4}));
  BOOST_TEST(tip("box:10cm,8mm,7,0.09,-1mm,9").high == box.high);
  const Region hole = tip("cylinder:y,1mm,2mm,3mm", "4,2,2");
  BOOST_TEST((hole.axis == 1 && hole.centre == Vector3{1e-3, 0, 2e-3} && hole.radius == 3e-3));
  for (const auto* shape : {"sphere:1mm,2mm,3mm", "sphere:1mm,2mm,0,3mm"})
    BOOST_TEST((tip(shape).centre[1] == 2e-3 && tip(shape).radius == 3e-3));
}

BOOST_AUTO_TEST_CASE(the_triangle_is_in_the_unit_of_its_condition) {
  const auto bent = resolve(clamp + "-bc_xmax_rz Load -load_peak 90deg -load_rate 45deg/s -load_cycles 2");
  BOOST_TEST(condition(bent, "-bc_xmax_rz").history(2) == std::numbers::pi / 2,
             boost::test_tools::tolerance(1e-12));
  BOOST_TEST(bent.end_time == 8, boost::test_tools::tolerance(1e-12));
  BOOST_TEST(bent.end_load.load.values() == std::vector<double>{0});
  BOOST_TEST(bent.warnings.empty());
  BOOST_TEST(resolve(clamp + "-bc_xmax_fx load -load_peak 5").end_time == 20);
  BOOST_TEST(resolve(clamp + "-bc_xmax_fx 5 -ts_max_time 7").end_time == 7);
  BOOST_TEST(resolve("-bc_xmin_temperature 50degC").end_time == resolve("").end_time);
  BOOST_TEST(resolve("-point -kinematics finite -load_control strain -load_peak 1.5").end_time == 3000);
}

BOOST_AUTO_TEST_CASE(mistakes_are_refused_by_name) {
  refuses("-bc_xmax_uw 1", {"-bc_xmax_uw", "ux, uy"});
  refuses("-bc_ux 1", {"-bc_xmax_ux"});
  refuses("-bc_tip_ux 0", {"no region tip", "-region_tip"});
  refuses("-region_xmin box:0,0,1,1 -region_a-b box:0,0,1,1", {"face of the box", "underscores"});
  refuses(
      "-region_a box:0,0,1 -region_b ball:0 -region_c sphere:0,0,0 -region_d cylinder:x,0,0,1 -region_e "
      "box:0,0,1N,1",
      {"four numbers", "expected box:", "radius", "along z", "'1N'"});
  refuses("-bc_xmax_uz 0", {"-bc_xmax_uz", "plane stress"});
  refuses("-bc_zmax_fx 0 -bc_zmin_temperature 300", {"-bc_zmax_fx", "-thermal_isothermal"});
  refuses("-bc_xmax_ux 2N -bc_xmax_uy lift -bc_xmin_fx", {"wrong kind", "no -load_table", "minus"});
  refuses("-bc_xmax_kx -1 -bc_xmin_convection -1 -bc_ymin_temperature -20",
          {"-bc_xmax_kx", "-bc_xmin_convection", "above 0 K"});
  refuses("-bc_xmax_ux load", {"-bc_xmax_ux load: needs -load_peak"});
  refuses("-bc_xmax_ux load -bc_xmax_fy load -load_peak 1mm", {"-bc_xmax_fy", "in m already"});
  refuses("-bc_xmax_convection load -load_peak 100", {"end load follows"});
  refuses(clamp + "-bc_xmax_temperature load -load_peak 400", {"no temperature"});
  for (const auto* line :
       {"-bc_xmin_ux 0 -point", "-region_a box:0,0,1,1 -point", "-bc_xmin_ux 0 -calibrate_af 300",
        "-bc_xmin_temperature 300 -thermal_isothermal", "-bc_xmin_convection 5 -thermal_convection_xmin 0",
        "-bc_xmin_ux 0 -load_grip roller", "-bc_xmin_ux 0 -load_control strain",
        "-bc_xmin_ux 0 -load_peak 5"})
    refuses(line, {"not used"});
}

BOOST_AUTO_TEST_CASE(likely_slips_get_a_warning) {
  const auto warnings = [](const std::string& line) {
    return resolve(clamp + "-ts_max_time 1 " + line).warnings.size();
  };
  for (const auto* line :
       {"-bc_xmax_ux 2", "-bc_xmax_uy load -load_peak 2", "-bc_xmax_rz 90", "-bc_ymax_pressure 10",
        "-bc_xmax_temperature 25", "-region_a box:90,0,100,8 -bc_a_fx 0", "-region_a box:0,0,5,8 -bc_a_fx 0",
        "-region_idle box:0,0,1mm,1mm"})
    BOOST_TEST(warnings(line) == 1U, line);
  BOOST_TEST(warnings("-kinematics finite -bc_a_ux -150mm -bc_a_rz 360deg -region_a box:99mm,-1,1,1") == 0U);
}

BOOST_AUTO_TEST_CASE(each_condition_follows_its_column, *boost::unit_test::tolerance(1e-12)) {
  const ScratchFolder folder;
  const auto table =
      " -load_table " + folder.write("t.csv",
                                     "time;Lift (mm);force (kN);Temperature (degC);h [W/(m2 K)];note\n"
                                     "3;0;0;20;5;a\n4;1,5;2;80;7;b\n5;0;0;20;5;c\n");
  const auto settings =
      resolve(clamp +
              "-bc_xmax_uy lift -bc_ymin_uy LIFT -bc_xmax_fx force -bc_xmin_temperature temperature "
              "-bc_zmax_convection h" +
              table);
  for (const auto& [option, value] : std::map<std::string, double>{{"-bc_xmax_uy", 1.5e-3},
                                                                   {"-bc_ymin_uy", 1.5e-3},
                                                                   {"-bc_xmax_fx", 2e3},
                                                                   {"-bc_xmin_temperature", 353.15},
                                                                   {"-bc_zmax_convection", 7}})
    BOOST_TEST(condition(settings, option).history(1) == value, option);
  BOOST_TEST(settings.end_time == 2);
  BOOST_TEST(settings.end_load.load(1) == 0);
  BOOST_TEST(settings.problem.thermal.ambient(1) == 323);
  BOOST_TEST(settings.warnings.empty());

  // A thermal condition leaves the end its load.
  BOOST_TEST(resolve("-bc_xmin_temperature temperature" + table).end_load.load(1) == 2e3 / 4e-6);
  BOOST_TEST(
      condition(resolve(clamp + "-bc_xmax_uy lift -bc_xmax_fx load -load_peak 5" + table), "-bc_xmax_fx")
          .history(10) == 5);
  refuses("-bc_xmax_uy lfit" + table, {"-bc_xmax_uy lfit", "'Lift (mm)'"});
  refuses("-bc_xmax_uy load" + table, {"give -load_peak"});
  refuses("-bc_xmax_uy force" + table, {"t.csv:1", "-bc_xmax_uy force", "'kN'"});
  refuses("-bc_xmax_uy lift -bc_xmax_fx lift" + table, {"same column"});
  refuses("-bc_xmin_ux 0 -thermal_ambient 300" + table, {"-load_table", "not used"});
  refuses("-bc_xmax_uy lift -load_table " + folder.write("gap.csv", "time,lift,b\n0,0,1\n1,,1\n2,0,1\n"),
          {"gap.csv:3: the lift is missing"});
  refuses("-bc_xmax_temperature hot -load_table " + folder.write("cold.csv", "time,hot\n0,20\n1,-5\n"),
          {"cold.csv:3", "hot (degC)"});
}

BOOST_AUTO_TEST_CASE(columns_are_chosen_as_for_any_load) {
  const auto lift = [](const std::string& text, LoadTableRequest request) {
    request.followed = {{"hold", "N", "-bc_xmax_fx"}, {"lift", "m", "-bc_xmax_uy"}};
    request.takes_load = false;
    return parse_load_table(text, "t", request).followed.at(1).values();
  };
  const std::string rows = "0,0,0\n1,9,1\n2,9,0\n3,9,2\n4,9,0\n";
  const std::vector<double> all{0, 1e-3, 0, 2e-3, 0};
  BOOST_TEST(lift(rows, {.columns = {"time:s", "hold:N", "lift:mm"}}) == all);
  BOOST_TEST(lift("time,hold,Ch2\n" + rows, {.columns = {"lift=Ch2:mm"}}) == all);
  BOOST_TEST(lift("time,hold,lift\ns,N,mm\n" + rows, {}) == all);
  BOOST_TEST(lift("time,hold,lift_mm\n" + rows, {.cycles = "2"}) == (std::vector<double>{0, 2e-3, 0}));
}

BOOST_AUTO_TEST_CASE(a_restart_replaces_or_cancels_saved_conditions) {
  const auto first = resolve(
      clamp + "-region_tip_2 sphere:0.1,0,1mm -bc_tip_2_uy load -load_peak 1mm -thermal_held_xmin 300");
  BOOST_TEST(restart(first, "", 1).lasting.serialised() == first.lasting.serialised());
  const auto next = restart(first, "-bc_tip_2_fy 3 -bc_xmin_uy none -bc_xmin_convection 9", 1);
  std::vector<std::string> options;
  for (const auto& one : next.problem.named_conditions()) options.push_back(one.option);
  BOOST_TEST(options == (std::vector<std::string>{"-bc_tip_2_fy", "-bc_xmin_ux", "-bc_xmin_convection"}));
  BOOST_TEST(std::ranges::count(next.problem.conditions, "-thermal_held_xmin", &Condition::option) == 0);
  check_refusal([&] { restart(first, "-bc_tip_2_fy load", 1); }, {"needs -load_peak"});
  check_refusal([&] { restart(resolve("-load_peak 1e8"), "-bc_xmax_fx load", 1); }, {"needs -load_peak"});
}

BOOST_AUTO_TEST_CASE(the_condition_with_most_cycles_drives, *boost::unit_test::tolerance(1e-12)) {
  const PiecewiseLinear preload({0, 1}, {0, 50});
  const PiecewiseLinear lift({0, 1, 2, 3, 4, 5}, {0, 0, -2, 0, -2, 0});
  const Problem problem = problem_with({{"fx", preload}, {"uy", lift}});
  BOOST_TEST(driving_condition(problem, 1)->kind.name == "fx");
  const Condition* driving = driving_condition(problem, 5);
  BOOST_TEST(driving->kind.name == "uy");

  // A spring of 3 N/m, while the preload does 4 W of work.
  auto history = history_of(5, [&](double time) {
    return std::vector{0.0, lift(time), preload(time), 3 * lift(time)};
  });
  for (Record& row : history) row.work = 1.5 * std::pow(lift(row.time), 2) + 4 * row.time;
  const auto cycles = find_cycles(history, problem, driving, 2);
  BOOST_REQUIRE(cycles.size() == 2U);
  BOOST_TEST((cycles[1].complete && cycles[1].start_time == 3 && cycles[1].end_time == 5));
  BOOST_TEST(cycles[1].peak_force == -6);
  BOOST_TEST(cycles[1].displacement_range == 2);
  BOOST_TEST(cycles[1].residual_displacement == 0);
  BOOST_TEST(cycles[1].loop_area == 4);
  BOOST_TEST((std::isnan(cycles[1].strain_range) && std::isnan(cycles[1].residual_twist) &&
              std::isnan(cycles[1].peak_moment)));
}

BOOST_AUTO_TEST_CASE(a_pressure_works_through_its_resultant, *boost::unit_test::tolerance(1e-12)) {
  const auto wave = triangle_wave(1, 2, 1);
  const Problem problem = problem_with({{"pressure", wave}});
  const auto cycle = [&](double area) {
    const auto history = history_of(4, [&](double time) {
      return std::vector{-time, 0.0, -area * wave(time), 0.0};
    });
    return find_cycles(history, problem, problem.conditions.data(), 1).at(0);
  };
  BOOST_TEST(cycle(1).peak_force == -2);
  BOOST_TEST(cycle(1).residual_displacement == -4);
  BOOST_TEST((cycle(1e-15).complete && std::isnan(cycle(1e-15).peak_force)));
}

BOOST_AUTO_TEST_CASE(a_held_temperature_can_lead) {
  const PiecewiseLinear heat({0, 1, 2}, {300, 350, 300});
  const Problem problem = problem_with({{"fx", PiecewiseLinear(5)}, {"temperature", heat}});
  const auto history = history_of(2, [&](double time) {
    return std::vector{350 - heat(time), 0.0, 5.0, 0.0};
  });
  const Cycle cycle = find_cycles(history, problem, problem.conditions.data(), 1).at(0);
  BOOST_TEST(
      (cycle.thermal && cycle.thermal_condition == "xmax_temperature" && cycle.displacement_range == 50));
}

BOOST_AUTO_TEST_SUITE_END()
