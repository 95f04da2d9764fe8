#include <fmt/format.h>

#include <numbers>
#include <random>

#include "smaphase/core/text.hpp"
#include "smaphase/geometry/outline.hpp"
#include "support/part_checks.hpp"
#include "support/random.hpp"
#include "support/refusal.hpp"

BOOST_AUTO_TEST_SUITE(drawings, *boost::unit_test::tolerance(1e-4))

using namespace smaphase;
using namespace part_checks;
using boost::test_tools::tolerance;
using std::numbers::pi;

namespace {

// Drawings are written here with a space for each line end.

std::string line(const Point& a, const Point& b, const std::string& more = "8 0") {
  return fmt::format("0 LINE {} 10 {} 20 {} 11 {} 21 {} ", more, a[0], a[1], b[0], b[1]);
}

std::string circle(double x, double y, double radius, const std::string& more = "8 0") {
  return fmt::format("0 CIRCLE {} 10 {} 20 {} 40 {} ", more, x, y, radius);
}

std::string rectangle(double x0, double y0, double x1, double y1, const std::string& more = "8 0") {
  return fmt::format("0 LWPOLYLINE {4} 70 1 10 {0} 20 {1} 10 {2} 20 {1} 10 {2} 20 {3} 10 {0} 20 {3} ", x0, y0,
                     x1, y1, more);
}

std::string text_at(double x, double y) { return fmt::format("0 TEXT 10 {} 20 {} 1 label ", x, y); }

std::string section(const std::string& name, const std::string& contents) {
  return "0 SECTION 2 " + name + " " + contents + "0 ENDSEC ";
}

Part read(const std::string& entities, const std::string& before = "", PartRequest request = {}) {
  request.thickness = 1e-3;
  return parse_part(replaced(before + section("ENTITIES", entities) + "0 EOF ", " ", "\n"), "a.dxf", request);
}

double area(const std::string& entities, const std::string& before = "", const PartRequest& request = {}) {
  return volume_of(read(entities, before, request).surface);
}

void refuses(const std::string& entities, std::initializer_list<std::string_view> parts,
             const std::string& before = "") {
  check_refusal([&] { read(entities, before); }, parts);
}

const std::string plate = rectangle(0, 0, 10, 6) + circle(5, 3, 1);
constexpr double plate_area = 60 - pi;

}  // namespace

BOOST_AUTO_TEST_CASE(curves_enclose_their_closed_form_areas) {
  BOOST_TEST(area(circle(7, -3, 2)) == 4 * pi);
  BOOST_TEST(area("0 ARC 10 0 20 0 40 2 50 270 51 90 " + line({0, 2}, {0, -2})) == 2 * pi);
  BOOST_TEST(area("0 ELLIPSE 10 1 20 1 11 3 21 4 40 0.5 41 0 42 6.283185307 ") == 12.5 * pi);
  BOOST_TEST(area("0 ELLIPSE 10 0 20 0 11 2 21 0 40 0.5 41 0 42 1.5707963267949 " + line({0, 0}, {0, 1}) +
                  line({0, 0}, {2, 0})) == pi / 2);
  BOOST_TEST(area("0 LWPOLYLINE 70 1 10 0 20 0 10 4 20 0 42 1 10 4 20 2 10 0 20 2 42 1 ") == 8 + pi);
  BOOST_TEST(
      area("0 POLYLINE 70 1 0 VERTEX 10 0 20 0 0 VERTEX 10 4 20 0 42 -0.41421356237 0 VERTEX 10 4 20 2 "
           "0 VERTEX 10 0 20 2 0 SEQEND ") == 8 - (pi / 2 - 1));
  // A parabola, and a rational quarter circle.
  BOOST_TEST(area("0 SPLINE 71 2 40 0 40 0 40 0 40 1 40 1 40 1 10 0 20 0 10 1 20 3 10 2 20 0 " +
                  line({0, 0}, {2, 0})) == 2.0);
  BOOST_TEST(area("0 SPLINE 71 2 40 0 40 0 40 0 40 1 40 1 40 1 41 1 41 0.70710678119 41 1 10 1 20 0 10 1 20 "
                  "1 10 0 20 1 " +
                  line({0, 0}, {1, 0}) + line({0, 0}, {0, 1})) == pi / 4);
  // A periodic quadratic on a square cuts a third off each corner's triangle.
  BOOST_TEST(
      area("0 SPLINE 70 3 71 2 40 0 40 1 40 2 40 3 40 4 40 5 40 6 40 7 40 8 10 0 20 0 10 2 20 0 10 2 20 2 "
           "10 0 20 2 10 0 20 0 10 2 20 0 ") == 4 - 2.0 / 3);
}

BOOST_AUTO_TEST_CASE(a_spline_passes_smoothly_through_its_fit_points) {
  std::string whole = "0 SPLINE 70 1 71 3 ";
  std::string half = "0 SPLINE 71 3 12 0 22 1 13 0 23 -1 ";
  for (int angle = 0; angle < 360; angle += 10) {
    const auto point = fmt::format("11 {} 21 {} ", direction_at(angle)[0], direction_at(angle)[1]);
    whole += point;
    if (angle <= 180) half += point;
  }
  BOOST_TEST(area(whole) == pi);
  BOOST_TEST(area(half + line({-1, 0}, {1, 0})) == pi / 2);
}

BOOST_AUTO_TEST_CASE(random_outlines_in_any_order_and_direction_keep_their_area) {
  continuum::Random random;
  std::mt19937 engine(5);
  for (int trial = 0; trial < 200; ++trial) {
    std::vector<std::string> entities;
    double expected = 0;
    // A body, a hole and an island. Coarse coordinates make many edges share an x.
    for (int depth = 0; depth < 3; ++depth) {
      Outline star(8 + engine() % 12);
      for (std::size_t at = 0; at < star.size(); ++at) {
        const double radius = random.between(0.6, 1) * 800 / (1 << depth);
        const Point direction = direction_at(360.0 * at / star.size());
        const double grain = trial % 2 == 0 ? 10 : 1e-3;
        star[at] = {grain * std::round(radius * direction[0] / grain),
                    grain * std::round(radius * direction[1] / grain)};
      }
      for (Point from = star.back(); const Point& to : star) {
        expected += (depth == 1 ? -0.5 : 0.5) * turn({}, from, to);
        const Point moved{to[0] + (trial % 4 == 1 ? random.between(-0.02, 0.02) : 0), to[1]};
        for (unsigned copy = engine() % 8 == 0 ? 2 : 1; copy > 0; --copy)
          entities.push_back(engine() % 2 == 0 ? line(from, moved) : line(moved, from));
        from = to;
      }
    }
    std::shuffle(entities.begin(), entities.end(), engine);
    const Surface surface = read(std::accumulate(entities.begin(), entities.end(), std::string())).surface;
    BOOST_TEST(volume_of(surface) == expected, tolerance(trial % 4 == 1 ? 1e-4 : 1e-12));
    // Caps that overlapped would cancel in the volume, but not here.
    BOOST_TEST(1e6 * end_face_area(surface, 2, true) == volume_of(surface), tolerance(1e-12));
  }
}

BOOST_AUTO_TEST_CASE(mirrored_entities_and_blocks_land_in_their_places) {
  const auto extent = [](const std::string& entities, const std::string& before = "") {
    const Extent box = extent_of(read(entities, before).surface);
    return fmt::format("{:.4g} {:.4g} {:.4g} {:.4g}", 1e3 * box.low[0], 1e3 * box.low[1], 1e3 * box.high[0],
                       1e3 * box.high[1]);
  };
  BOOST_TEST(extent("0 ARC 10 5 20 3 40 2 50 270 51 90 230 -1 " + line({-5, 1}, {-5, 5})) == "-7 1 -5 5");
  BOOST_TEST(extent("0 ELLIPSE 10 5 20 3 11 2 21 0 40 0.5 41 0 42 3.14159265359 230 -1 " +
                    line({3, 3}, {7, 3})) == "3 2 7 3");
  const auto blocks =
      section("BLOCKS", "0 BLOCK 2 A 10 1 20 1 " + rectangle(1, 1, 3, 2) + "0 ENDBLK 0 BLOCK 2 B " +
                            "0 INSERT 2 a 10 1 20 1 0 ENDBLK 0 BLOCK 2 C 0 INSERT 2 C 0 ENDBLK ");
  BOOST_TEST(extent("0 INSERT 2 A 10 10 20 20 41 2 42 3 50 90 ", blocks) == "7 20 10 24");
  BOOST_TEST(extent("0 INSERT 2 B 10 10 20 20 230 -1 ", blocks) == "-13 21 -11 22");
  BOOST_TEST(area("0 INSERT 2 A 70 3 71 2 44 5 45 5 ", blocks) == 12.0);
  BOOST_TEST(area("0 INSERT 8 one 2 B 0 INSERT 8 two 2 A 10 9 41 2 ", blocks, {.layers = {"TWO"}}) == 4.0);
  refuses("0 INSERT 2 C ", {"blocks deep"}, blocks);
  refuses("0 INSERT 2 A 70 30000 71 30000 ", {"too often"}, blocks);
  refuses("0 INSERT 2 D ", {"a.dxf:6:", "'D'"});
}

BOOST_AUTO_TEST_CASE(units_come_from_the_file_or_the_request) {
  const auto inches = section("HEADER", "9 $INSUNITS 70 1 ");
  BOOST_TEST(area(plate, inches) == 25.4 * 25.4 * plate_area);
  BOOST_TEST(mentions(read(plate).notes, "millimetres"));
  BOOST_TEST(!mentions(read(plate, inches).notes, "millimetres"));
  BOOST_TEST(area(plate, inches, {.unit = 1e-2}) == 100 * plate_area);
  BOOST_TEST(mentions(read(plate, inches, {.unit = 1e-2}).warnings, "25.4 mm"));
}

BOOST_AUTO_TEST_CASE(annotation_is_skipped_and_named) {
  const auto tables = section(
      "TABLES", "0 LTYPE 2 ISO04 73 4 0 LAYER 2 axes 6 ISO04 0 LAYER 2 old 70 1 0 LAYER 2 off 62 -7 ");
  const Part part =
      read(plate + text_at(1, 1) + "0 DIMENSION 2 *D1 0 HATCH 10 0 20 0 " + circle(2, 2, 9, "67 1") +
               circle(5, 3, 2, "8 axes") + circle(5, 3, 2.5, "6 DASHED") + circle(1, 1, 0.5, "8 old") +
               circle(1, 5, 0.5, "8 off") + rectangle(-9, -9, 40, 40, "8 Title_Block"),
           tables);
  BOOST_TEST(volume_of(part.surface) == plate_area);
  BOOST_TEST(mentions(part.notes, "dimension, hatch, text; 2 dashed curves; layer Title_Block, off, old"));
  BOOST_TEST(part.warnings.empty());
  BOOST_TEST(area(plate + circle(1, 1, 0.5, "8 old"), tables, {.layers = {"old"}}) == pi / 4);
  BOOST_TEST(mentions(read(plate + "0 REGION ").warnings, "REGION"));
  check_refusal([] { read(plate + circle(1, 1, 0.5, "8 cut"), "", {.layers = {"part"}}); },
                {"'part'", "0, cut"});
}

BOOST_AUTO_TEST_CASE(a_sheet_on_the_layer_of_the_part_is_never_taken_in_silence) {
  const auto title =
      line({20, -20}, {20, -10}) + line({20, -10}, {40, -10}) + line({20, -15}, {40, -15}) + text_at(25, -13);
  for (const auto& [sheet, remark] : std::vector<std::array<std::string, 2>>{
           {rectangle(-20, -20, 40, 30) + title, "as a frame"},
           {rectangle(-100, -100, 197, 110) + rectangle(-80, -90, 187, 100), "as a frame"},
           {rectangle(-20, -20, 40, 30, "8 FRAME"), "as a frame"},
           {rectangle(20, -20, 40, -10) + text_at(25, -13), "as a title block"},
           {line({-1, 3}, {11, 3}) + line({5, 0}, {5, 6}) + text_at(1, 1), "2 straight lines"}}) {
    const Part part = read(plate + sheet);
    BOOST_TEST(volume_of(part.surface) == plate_area);
    BOOST_TEST(mentions(part.warnings, remark), remark);
  }
  BOOST_TEST(mentions(read(plate + rectangle(-20, -20, 40, 30)).warnings, "not as a frame"));
  BOOST_TEST(mentions(read(circle(0, 0, 1, "8 B") + rectangle(-2, -2, 4, 3, "8 A")).warnings, "layers A, B"));
  BOOST_TEST(mentions(read(plate + circle(20, 0, 1)).warnings, "2 separate bodies"));
}

BOOST_AUTO_TEST_CASE(faults_have_their_line_and_position) {
  const auto open = line({0, 0}, {10, 0}) + line({10, 0}, {10, 6}) + line({10, 5.95}, {0, 0});
  refuses(open, {"a.dxf:18:", "gap of 0.05 mm from (10, 6) mm to (10, 5.95) mm", "0.001 mm",
                 "-geometry_tolerance"});
  BOOST_TEST(area(open, "", {.tolerance = 6e-5}) == 5 * 5.975);
  BOOST_TEST(mentions(read(open, "", {.tolerance = 6e-5}).notes, "1 gap of up to 0.05 mm"));
  // A hole whose sides all fall short is no set of stray lines.
  refuses(plate + line({1, 1}, {1.99, 1}) + line({2, 1}, {2, 1.99}) + line({2, 2}, {1.01, 1.01}),
          {"gap of 0.01 mm"});
  refuses(plate + line({0, 0}, {-1, -1}, "8 extra"), {"branches at (0, 0) mm", "layers 0, extra"});
  refuses(plate + rectangle(9, 2, 12, 7), {"crosses", "(9, 6) mm"});
  refuses(plate + rectangle(10, 2, 12, 4), {"touches", "(10, "});
  refuses("0 CIRCLE 10 0 20 0 40 nan ", {"a.dxf:12:", "'nan'"});
  refuses("0 CIRCLE 10 0 20 0 ", {"a.dxf:6:", "group 40"});
  refuses(circle(0, 0, 1, "210 1 230 0"), {"xy plane"});
  refuses("0 SPLINE 71 3 40 0 40 1 10 0 20 0 10 1 20 1 ", {"knots"});
  refuses(text_at(0, 0), {"no lines or curves", "text"});
  check_refusal([] { parse_part("0\nSECTION\n2\nENTITIES\n0\nLINE\n10\n", "a.dxf", {}); }, {"cut short"});
  check_refusal([] { parse_part("ISO-10303-21;\n", "a.stp", {}); }, {"STEP", "STL"});
}

BOOST_AUTO_TEST_SUITE_END()
