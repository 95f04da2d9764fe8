#include <fmt/format.h>

#include <numbers>
#include <random>

#include "smaphase/core/text.hpp"
#include "smaphase/discretization/grid/pieces.hpp"
#include "smaphase/geometry/outline.hpp"
#include "smaphase/io/cad/part_file.hpp"
#include "support/part_checks.hpp"
#include "support/random.hpp"
#include "support/refusal.hpp"

BOOST_AUTO_TEST_SUITE(triangles, *boost::unit_test::tolerance(1e-9))

using namespace smaphase;
using namespace part_checks;
using boost::test_tools::tolerance;
using std::numbers::pi;

namespace {

Surface block(const Vector3& low, const Vector3& size) {
  Surface surface = box_surface(size);
  for (Triangle& triangle : surface)
    for (Vector3& corner : triangle) corner = corner + low;
  return surface;
}

Surface joined(Surface one, const Surface& other) {
  one.insert(one.end(), other.begin(), other.end());
  return one;
}

std::string as_text(const Surface& surface) {
  std::string text = "solid a part\n";
  for (const Triangle& triangle : surface) {
    text += "facet normal 0 0 nan\n outer loop\n";
    for (const auto& [x, y, z] : triangle) text += fmt::format("  vertex {} {} {}\n", x, y, z);
    text += " endloop\nendfacet\n";
  }
  return text + "endsolid a part\n";
}

std::string as_binary(const Surface& surface, std::string header = "solid, but binary") {
  header.resize(80, ' ');
  const auto add = [&](auto value) { header.append(reinterpret_cast<const char*>(&value), sizeof value); };
  add(static_cast<std::uint32_t>(surface.size()));
  for (const Triangle& triangle : surface) {
    header.append(12, '\0');
    for (const Vector3& corner : triangle)
      for (const double coordinate : corner) add(static_cast<float>(coordinate));
    header.append(2, '\0');
  }
  return header;
}

Part read(const std::string& bytes, const PartRequest& request = {}) {
  return parse_part(bytes, "a.stl", request);
}

void refuses(const std::string& bytes, std::initializer_list<std::string_view> parts) {
  check_refusal([&] { read(bytes); }, parts);
}

const Surface brick = block({1, 2, 3}, {4, 3, 2});

}  // namespace

BOOST_AUTO_TEST_CASE(both_encodings_give_the_part_in_its_own_coordinates) {
  const Surface tenths = block({0.1, 0.2, 0.3}, {4, 3, 2});
  for (const auto& bytes :
       {as_text(tenths), as_binary(tenths), as_binary(tenths, std::string(80, '\0')),
        replaced(as_text(tenths), "\n", "\r\n"), replaced(as_text(tenths), "\n", " "),
        replaced(as_text(tenths), ".", ","), replaced(as_text(tenths), "vertex", "VERTEX")}) {
    const Part part = read(bytes);
    BOOST_TEST(volume_of(part.surface) == 24.0);
    BOOST_TEST(extent_of(part.surface).low[0] == 1e-4, tolerance(1e-14));
    BOOST_TEST(part.notes.size() == 1U);
  }
  BOOST_TEST(volume_of(read(as_text(brick), {.unit = 1e-2}).surface) == 24e3);
}

BOOST_AUTO_TEST_CASE(careless_exports_of_bodies_and_cavities_keep_their_volume) {
  continuum::Random random;
  std::mt19937 engine(7);
  // A cavity with a body in it, and a tube whose ends have T-junctions.
  const Surface whole = joined(joined(block({0, 8, 0}, {5, 5, 5}), block({1, 9, 1}, {3, 3, 3})),
                               joined(block({2, 10, 2}, {1, 1, 1}), tube_surface({3, 4, 4}, 1)));
  const double expected = 125 - 27 + 1 + enclosed_volume(tube_surface({3, 4, 4}, 1));
  for (int trial = 0; trial < 4; ++trial) {
    const auto rotation = random.rotation(3);
    Surface surface = whole;
    for (Triangle& triangle : surface) {
      for (Vector3& corner : triangle)
        corner = triple(
            [&](int row) { return dot(triple([&](int column) { return rotation(row, column); }), corner); });
      if (trial == 0 || engine() % 4 == 0) std::swap(triangle[0], triangle[1]);
    }
    for (int extra = 0; extra < 20; ++extra) {
      const Triangle some = surface[engine() % surface.size()];
      surface.push_back(extra % 2 == 0 ? some : Triangle{some[0], some[0], some[1]});
    }
    std::shuffle(surface.begin(), surface.end(), engine);
    const Part part = read(trial % 2 == 0 ? as_text(surface) : as_binary(surface));
    BOOST_TEST(volume_of(part.surface) == expected, tolerance(1e-5));
    BOOST_TEST(mentions(part.notes, "3 bodies with 1 cavity"));
    BOOST_TEST(mentions(part.notes, "faced inwards"));
  }
}

BOOST_AUTO_TEST_CASE(bodies_may_share_a_face_or_an_edge_but_not_overlap) {
  Surface mirrored = brick;
  for (Triangle& triangle : mirrored) {
    for (Vector3& corner : triangle) corner[0] = 10 - corner[0];
    std::swap(triangle[0], triangle[1]);
  }
  BOOST_TEST(volume_of(read(as_text(brick) + as_text(mirrored)).surface) == 48.0);
  BOOST_TEST(volume_of(read(as_text(joined(brick, block({5, 5, 3}, {1, 1, 2})))).surface) == 26.0);
  refuses(as_text(joined(brick, block({2, -10, 3.5}, {0.7, 50, 0.6}))), {"overlap at (", "unite"});
  refuses(as_text(joined(brick, block({5, 3, 3.5}, {1, 1, 1}))), {"lie on each other at (5, "});
}

BOOST_AUTO_TEST_CASE(narrow_gaps_are_closed_and_wide_ones_located) {
  const auto with_gap = [](double gap) {
    Surface surface = brick;
    *std::ranges::find(surface[0], Vector3{1, 2, 5}) = {1, 2, 5 + gap};
    return as_text(surface);
  };
  BOOST_TEST(volume_of(read(with_gap(3e-4)).surface) == 24.0);
  BOOST_TEST(mentions(read(with_gap(3e-4)).notes, "1 gap of up to 0.0003 mm"));
  refuses(with_gap(0.01), {"a.stl: the surface leaks at 4 open edges", "(1, 2, 5) mm", "0.0004 mm"});
  BOOST_TEST(volume_of(read(with_gap(0.01), {.tolerance = 2e-5}).surface) == 24.0);
  refuses(as_binary({brick.begin() + 1, brick.end()}), {"3 open edges"});
}

BOOST_AUTO_TEST_CASE(damaged_files_are_refused) {
  refuses("", {"empty"});
  refuses(as_binary(brick).substr(0, 400), {"states 12 triangles but holds 6"});
  refuses(as_text(brick).substr(0, 78), {"a.stl:6:", "cut short"});
  refuses(replaced(as_text(brick), "vertex 1 2 5", "vertex 1 inf 5"), {"a.stl:4:", "'inf'"});
  refuses(as_binary({{{{0, 0, 0}, {1, 0, 0}, {0, NAN, 0}}}}), {"triangle 1", "not a number"});
  refuses(as_text({brick[0], {brick[0][0], brick[0][2], brick[0][1]}}), {"no volume"});
  refuses("solid\nendsolid\n", {"no triangles"});
  refuses("time,stress\n0,0\n", {"neither"});
}

BOOST_AUTO_TEST_CASE(the_built_in_shapes_have_their_closed_form_volumes, *boost::unit_test::tolerance(1e-4)) {
  BOOST_TEST(volume_of(hole_surface({12, 6, 2}, 1)) == 1e9 * 2 * (72 - pi));
  BOOST_TEST(volume_of(tube_surface({3, 4, 5}, 1)) == 1e9 * 9 * pi);
  BOOST_TEST(end_face_area(tube_surface({3, 4, 5}, 1), 0, true) == 3 * pi);
  // Fillets of 90° with a shoulder, and of 60°.
  BOOST_TEST(volume_of(dogbone_surface({30, 8, 1}, 1)) == 1e9 * (240 - 48 - 4 * (1 + pi / 4)));
  BOOST_TEST(volume_of(dogbone_surface({30, 8, 1}, 4)) ==
             1e9 * (240 - 48 - 4 * (8 * pi / 3 - 2 * std::sqrt(3))));
  BOOST_TEST(thin_width(tube_surface({30, 4, 4}, 1.5), 3) == 0.5);
  BOOST_TEST(thin_width(box_surface({30, 2, 0.1}), 2) == 2.0);
}

BOOST_AUTO_TEST_CASE(a_staircase_has_the_cells_whose_centres_are_inside) {
  const Box box{.dimension = 3, .cells = {5, 16, 16}, .size = {3, 4, 4}};
  const IndexBox cells{{1, 2, 0}, {4, 16, 13}};
  const auto flags = staircase_of(std::make_shared<Surface>(tube_surface(box.size, 1)), box)(cells);
  cells.for_each([&](const Index& cell) {
    const double radius = std::hypot(box.cell_centre(cell)[1] - 2, box.cell_centre(cell)[2] - 2);
    BOOST_TEST((flags[cells.offset(cell)] == 1) == (radius > 1 && radius < 2));
  });
}

BOOST_AUTO_TEST_CASE(an_iso_surface_follows_the_grey_and_is_closed_at_the_box) {
  for (const int layers : {1, 30}) {
    const IndexBox samples{{}, {30, 30, layers}};
    const auto volume = [&](const std::function<double(const Vector3&)>& level) {
      std::vector<float> levels;
      samples.for_each([&](const Index& at) {
        levels.push_back(
            static_cast<float>(level({(at[0] + 0.5) / 30, (at[1] + 0.5) / 30, (at[2] + 0.5) / layers})));
      });
      return 1e-9 * volume_of(iso_surface(levels, samples.end, {1, 1, 1}));
    };
    const double ball = layers == 1 ? pi * 0.16 : 4 * pi * 0.064 / 3;
    BOOST_TEST(volume([](const Vector3& at) {
                 return 0.4 - length(at - Vector3{0.5, 0.5, 0.5});
               }) == ball,
               tolerance(5e-3));
    BOOST_TEST(volume([](const Vector3& at) {
                 return length(at - Vector3{0, 0.5, 0.5}) - 0.4;
               }) == 1 - ball / 2,
               tolerance(2e-3));
    BOOST_TEST(volume([](const Vector3& at) { return 0.31 - at[1]; }) == 0.31, tolerance(1e-6));
    // Noise has every pattern of corners.
    continuum::Random random;
    BOOST_TEST(volume([&](const Vector3& /*at*/) { return random.between(-1, 1); }) == 0.5, tolerance(0.2));
  }
}

BOOST_AUTO_TEST_SUITE_END()
