#include <fmt/format.h>

#include <boost/test/unit_test.hpp>

#include "smaphase/app/options/grid_lines.hpp"
#include "support/part_checks.hpp"
#include "support/random.hpp"
#include "support/scratch_folder.hpp"
#include "support/typed_options.hpp"

BOOST_AUTO_TEST_SUITE(grids)

using namespace smaphase;
using part_checks::mentions;

namespace {

const std::string cell = "-geometry_file " SMAPHASE_TEST_DIR "/../options/cases/stent_cell.dxf ";
const std::string drawing = cell + "-geometry_thickness 0.2mm ";
const std::string coil =
    "-bc_xmin_ux 0 -geometry_file " SMAPHASE_TEST_DIR "/../options/cases/coil_spring.stl ";

std::string grid_of(const std::string& options) {
  const Problem problem = resolve(options).problem;
  const auto& cells = problem.box.cells;
  return fmt::format("{}D {} {} {}{}{}{}", problem.box.dimension, cells[0], cells[1], cells[2],
                     problem.surface ? " cut" : "", problem.shape ? " steps" : "",
                     problem.skips_void ? " sparse" : "");
}

}  // namespace

BOOST_AUTO_TEST_CASE(graded_cells_are_fine_where_asked_and_grow_smoothly) {
  continuum::Random random;
  for (int trial = 0; trial < 100; ++trial) {
    const double spacing = random.between(0.02, 0.3);
    std::vector<Refinement> zones(1 + trial % 3);
    for (auto& zone : zones) {
      zone.low = random.between(-0.1, 0.9);
      zone = {zone.low, zone.low + random.between(0.1, 0.3), spacing * random.between(0.02, 0.9)};
    }
    const auto lines = graded_lines(1, spacing, zones);
    BOOST_TEST((lines.front() == 0 && lines.back() == 1));
    for (std::size_t at = 1; at < lines.size(); ++at) {
      const double width = lines[at] - lines[at - 1];
      BOOST_TEST((width > 0 && width <= spacing * 1.00001));
      for (const auto& zone : zones)
        if (lines[at - 1] >= zone.low && lines[at] <= zone.high) BOOST_TEST(width <= zone.spacing * 1.00001);
      if (at > 1) BOOST_TEST(std::abs(std::log(width / (lines[at - 1] - lines[at - 2]))) < std::log(1.201));
    }
  }
  // 20 fine cells; ln 10 / ln 1.2 = 12.6 that grow, over 0.494; and 3.1 coarse ones.
  BOOST_TEST(graded_lines(1, 0.1, {{0, 0.2, 0.01}}).size() == 37U);
}

BOOST_AUTO_TEST_CASE(the_options_choose_dimension_cells_and_cutting) {
  BOOST_TEST(grid_of("-grid_spacing 1mm") == "2D 100 8 1");
  BOOST_TEST(grid_of("-grid_spacing 3mm -grid_layers 2") == "3D 34 3 2");
  BOOST_TEST(grid_of("-grid_cells 10,4 -grid_layers 2") == "3D 10 4 2");
  BOOST_TEST(grid_of("-grid_spacing 1mm -grid_refine_y 0,8mm,0.5mm") == "2D 100 16 1 cut");
  BOOST_TEST(grid_of("-geometry hole -grid_cells 100,8") == "2D 100 8 1 cut");
  BOOST_TEST(grid_of("-geometry hole -geometry_cut false") == "2D 100 8 1 steps");
  BOOST_TEST(grid_of(drawing + "-grid_spacing 0.04mm -grid_dimension 3") == "3D 20 100 5 cut");
  BOOST_TEST((resolve("-geometry hole").is_grid_open && resolve("-grid_rtol 0.1").is_grid_open));
  BOOST_TEST((!resolve("").is_grid_open && !resolve(drawing + "-grid_spacing 0.04mm").is_grid_open));
  BOOST_TEST(grid_of("-geometry tube -geometry_cut -grid_size 4mm,2mm,2mm -grid_spacing 0.5mm") ==
             "3D 8 4 4 cut");
  BOOST_TEST(grid_of(drawing) == "2D 54 267 1 cut");
  BOOST_TEST(grid_of(drawing + "-grid_spacing 0.04mm -grid_layers 3") == "3D 20 100 3 cut");
  BOOST_TEST(grid_of(drawing + "-grid_cells 20,50 -geometry_cut false") == "2D 20 50 1 steps sparse");
  BOOST_TEST(grid_of(coil + "-grid_spacing 0.1mm") == "3D 35 35 35 cut");
  BOOST_TEST(mentions(resolve(coil + "-grid_cells 9,9").warnings, "section changes along z"));
  const ScratchFolder folder;
  const auto mask = "-geometry_mask " + folder.write("mask.pgm", "P2 4 3 9 0 0 0 0 9 9 9 9 0 0 2 0 ");
  BOOST_TEST(grid_of(mask) == "2D 4 3 1 steps sparse");
  BOOST_TEST(grid_of(mask + " -geometry_mask_invert -grid_layers 2") == "3D 4 3 2 steps");
  BOOST_TEST(grid_of(mask + " -geometry_cut -grid_spacing 2mm") == "2D 50 4 1 cut");
}

BOOST_AUTO_TEST_CASE(a_part_keeps_its_own_coordinates, *boost::unit_test::tolerance(1e-9)) {
  const Settings settings = resolve(drawing + "-grid_spacing 0.1mm -grid_refine_y -2mm,-1.5mm,0.01mm");
  const Box& box = settings.problem.box;
  BOOST_TEST(box.origin[0] == -4e-4);
  BOOST_TEST(box.line(1, box.cells[1]) == 2e-3);
  BOOST_TEST((box.width(1, 0) <= 1e-5 && box.width(1, box.cells[1] - 1) > 9e-5));
  BOOST_TEST(settings.specimen.area.value_or(0) == 0.24e-3 * 0.2e-3);
  // The options in the result files give the same run.
  BOOST_TEST(resolve_settings(MPI_COMM_SELF, saved_options(settings.resolved)).problem.box.lines[1] ==
             box.lines[1]);
}

BOOST_AUTO_TEST_CASE(limits_go_by_the_solid_cells) {
  // A full box of these cells is beyond 32-bit indices.
  BOOST_TEST(grid_of(coil + "-grid_cells 600,600,600 -setup_only") == "3D 600 600 600 cut");
  refuses(coil + "-grid_spacing 0.1um", {"-grid_spacing 0.1um", "% are solid"});
  refuses(coil + "-grid_spacing 1nm", {"-grid_spacing 1nm", "along an axis"});
  refuses("-grid_spacing 1mm -grid_refine_x 0,50mm,1nm", {"-grid_refine_x", "along an axis"});
}

BOOST_AUTO_TEST_CASE(conflicts_and_idle_options_are_refused) {
  refuses(cell, {"needs -geometry_thickness"});
  refuses(coil + "-geometry_thickness 1mm -geometry_layer a",
          {"-geometry_thickness 1mm: not used", "-geometry_layer a: not"});
  refuses(drawing + "-grid_size 1,1,1 -geometry hole",
          {"-grid_size 1,1,1: not used", "-geometry hole: not used"});
  refuses(coil + "-bc_xmin_ux none", {"no flat face at xmin", "-bc_"});
  refuses(drawing + "-geometry_unit kg", {"unit of length"});
  refuses(drawing + "-point", {"-geometry_file", "-point"});
  refuses(drawing + "-grid_refine_z 0,1mm,0.1mm", {"-grid_layers"});
  refuses(drawing + "-grid_refine_x 1,2,0.01", {"outside", "-0.4 to 0.4 mm"});
  refuses(drawing + "-grid_refine_x 0,1mm,1um -geometry_cut false", {"needs cut cells"});
  refuses("-geometry_unit mm -geometry_cut", {"without -geometry_file", "nothing to cut"});
  refuses("-grid_cells 9,9 -grid_spacing 1mm", {"one or the other"});
  refuses("-grid_spacing 1mm -grid_cells 9,9", {"one or the other"});
  refuses("-grid_cells 9,9,9 -grid_layers 2", {"three counts"});
  refuses("-grid_refine_x 0,1mm,0.1mm", {"needs -grid_spacing"});
  refuses("-grid_spacing 1mm -grid_refine_x 0,1mm -grid_refine_y 2mm,1mm,1um", {"LOW,HIGH,H"});
  refuses("-grid_spacing 1mm -grid_refine_y 2mm,1mm,1um", {"LOW must not exceed HIGH"});
  BOOST_TEST(mentions(resolve("-grid_spacing 1mm -grid_refine_x 0,1mm,2mm").warnings, "refine nothing"));
  BOOST_TEST(mentions(resolve("-grid_spacing 0.5").warnings, "bare number"));
}

BOOST_AUTO_TEST_CASE(a_case_can_be_overridden_from_outside) {
  const ScratchFolder folder;
  const auto counted = "-options_file " +
                       folder.write("a.opts", "-geometry hole\n-grid_size 8mm,4mm,2mm\n-grid_cells 8,8,4\n");
  BOOST_TEST(grid_of(counted + " -grid_spacing 1mm -geometry_cut") == "3D 8 4 2 cut");
  BOOST_TEST(grid_of(counted + " " + coil) == "3D 8 8 4 cut");
  const auto spaced =
      "-options_file " + folder.write("b.opts", "-grid_spacing 1mm\n-grid_refine_x 0,1mm,0.1mm\n");
  BOOST_TEST(grid_of(spaced + " -grid_cells 7,3") == "2D 7 3 1");
}

BOOST_AUTO_TEST_SUITE_END()
