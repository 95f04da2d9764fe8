#include "smaphase/app/options/option_table.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "smaphase/app/calibration/options.hpp"
#include "smaphase/app/options/detail/condition_options.hpp"
#include "smaphase/io/text.hpp"
#include "smaphase/material/law.hpp"

namespace smaphase {
namespace {

using enum OptionKind;
using Specs = std::vector<OptionSpec>;

constexpr Bounds fraction{0, 1};
constexpr Bounds strain_bounds{-1, 1, true, true};

auto named(std::string_view name) {
  return [name](const OptionSpec& spec) { return spec.name == name; };
}

// clang-format off
Specs specimen_options() {
  return {
      {"grid_cells", integers, "", "100,8", {1, 1e9}, "nx,ny for plane stress or nx,ny,nz for 3D"},
      {"grid_size", numbers, "m", "0.1,0.008,0.0005", {1e-12, 1e6}, "lx,ly,lz; lz is the thickness in 2D and at a point"},
      {"grid_spacing", number, "m", "", {1e-12, 1e6}, "The cells' size, instead of -grid_cells; for a CAD file by default to suit the part"},
      {"grid_layers", integer, "", "", {1, 1e6}, "Cells along z; this makes a DXF or a flat shape 3D"},
      {"grid_refine_x", numbers, "m", "", {}, "LOW,HIGH,H: cells of size H there, growing to -grid_spacing; more triples may follow"},
      {"grid_refine_y", numbers, "m", "", {}, "The same along y"},
      {"grid_refine_z", numbers, "m", "", {}, "The same along z"},
      {"grid_element", word, "", "auto", {}, "How strain varies within a cell; by default to suit the load", {"auto", "bending", "assumed_strain", "q1"}},
      {"point", flag, "", "false", {}, "One material point in uniaxial stress, no grid"},
      {"wire_diameter", number, "m", "", {1e-9, 1e3}, "A round wire along x, in place of -grid_size; at -point, in 100 cells, or in 3D with three -grid_cells"},
      {"wire_length", number, "m", "", {1e-9, 1e6}, "Its length as austenite"},
      {"geometry", word, "", "box", {}, "Which cells are solid", {"box", "dogbone", "hole", "tube"}},
      {"geometry_radius", number, "m", "", positive, "Of the fillets, the hole or the bore; by default to suit the box"},
      {"geometry_mask", path, "", "", {}, "Image or array of the specimen; white or 1 is solid"},
      {"geometry_mask_invert", flag, "", "false", {}, "Black or 0 is solid instead"},
      {"geometry_file", path, "", "", {}, "An STL file or a DXF outline, in its own coordinates; the grid is its bounding box"},
      {"geometry_unit", word, "", "", {}, "The unit of that file; by default the one that it states, or else mm"},
      {"geometry_thickness", number, "m", "", {1e-12, 1e6}, "Of a DXF outline, which needs it"},
      {"geometry_layer", words, "", "", {}, "The DXF layers that hold the part; by default all but annotation"},
      {"geometry_tolerance", number, "m", "", {0, 1e6}, "The widest gap in the file that is closed; by default 1e-4 of the longest side"},
      {"geometry_cut", flag, "", "", {}, "Cut the cells at the true surface; the default for a CAD file or a graded grid"},
      {"specimen_length", number, "m", "", positive, "Turns a table's extension into strain; by default lx"},
      {"specimen_area", number, "m2", "", positive, "Turns a table's force into stress; by default the end area"},
  };
}

Specs load_options(Control control) {
  struct Ramp { const char *rate_unit, *rate, *peak_unit, *peak; };
  constexpr std::array<Ramp, 4> ramps{{{"Pa/s", "46.47e6", "Pa", "500e6"},
                                       {"1/s", "1e-3", "", "0.06"},
                                       {"N m/s", "", "N m", ""},
                                       {"rad/s", "", "rad", ""}}};
  const auto& ramp = ramps.at(static_cast<int>(control));
  return {
      {"load_control", word, "", "stress", {}, "What is prescribed at x = lx", {control_names.begin(), control_names.end()}},
      {"load_rate", number, ramp.rate_unit, ramp.rate, positive, "Speed of the triangle; 1e-3/s under strain control"},
      {"load_peak", number, ramp.peak_unit, ramp.peak, control == Control::strain ? strain_bounds : Bounds{},
       "Its peak, negative to compress; 0.06 under strain control"},
      {"load_cycles", integer, "", "1", {1, 1e6}, "Number of triangles"},
      {"load_start", number, "s", "", {}, "The triangle's time when the run's is 0; a restart sets it to avoid a jump"},
      {"load_table", path, "", "", {}, "Text or .xlsx: time, stress|strain|torque|twist and optionally ambient"},
      {"load_table_columns", words, "", "", {}, "By heading, as ambient=TC1,skip=Strain; or in order, as time:s,stress:MPa"},
      {"load_table_sheet", word, "", "", {}, "A workbook's sheet, by name or number; by default the one with data"},
      {"load_table_rows", word, "", "", {}, "Only these lines of the file, FIRST:LAST"},
      {"load_table_time", word, "", "", {}, "Only the rows in this span of the table's time, such as 30s:2min"},
      {"load_table_cycles", word, "", "", {}, "Only these cycles of the load or the ambient, N or FIRST:LAST"},
      {"load_table_start", number, "s", "", {}, "The table's time when the run's is 0; by default its first"},
      {"load_table_tolerance", number, "", "", fraction, "Thin to this fraction of the range; by default to the noise"},
      {"load_grip", word, "", "clamp", {}, "At x = 0: hold all of u, or u_x and rigid motion", {"clamp", "roller"}},
      {"load_body_force", numbers, "m/s2", "", {}, "x,y[,z] force per mass"},
      {"inertia", flag, "", "false", {}, "Keep the inertial force"},
      {"kinematics", word, "", "small", {}, "Finite allows rotations of any size", {"small", "finite"}},
      {"region_NAME", word, "", "", {}, "The surface in box:x0,y0,z0,x1,y1,z1, cylinder:AXIS,a,b,r or sphere:x,y,z,r"},
      {"bc_REGION_QUANTITY", word, "", "", {},
       "A constant, load, a table's column or none; for ux, fx, kx, rx, mx (or y, z), pressure, temperature, convection, "
       "voltage, current. The last two also take pulse:LEVEL,ON,OFF[,COUNT[,DELAY]]"},
  };
}

Specs thermal_options() {
  return {
      {"thermal_initial", number, "K", "323", positive, "Initial temperature; follows the ambient unless given"},
      {"thermal_ambient", number, "K", "323", positive, "Ambient temperature; follows the initial unless given"},
      {"thermal_stress_free", number, "K", "", positive, "Where thermal strain vanishes; by default the initial temperature"},
      {"thermal_convection", number, "W/(m2 K)", "50", non_negative, "Heat transfer coefficient; 0 insulates"},
      {"thermal_convection_FACE", number, "W/(m2 K)", "", non_negative, "The same for one face: xmin, xmax, ymin, ymax, zmin or zmax"},
      {"thermal_still_air", flag, "", "false", {}, "Convection of a horizontal wire in still air, in place of -thermal_convection"},
      {"thermal_still_air_diameter", number, "m", "", {1e-9, 1e3}, "Of that wire; by default -wire_diameter"},
      {"thermal_held_FACE", number, "K", "", positive, "Hold one face at this temperature"},
      {"thermal_source", number, "W/m3", "0", {}, "Heat source"},
      {"thermal_isothermal", flag, "", "false", {}, "The temperature follows the ambient"},
  };
}

Specs initial_options() {
  return {
      {"initial_fields", path, "", "", {}, "A checkpoint or fields.h5, on any grid; or HDF5 arrays of the fields"},
      {"initial_phi", number, "", "0", fraction, "Uniform order parameter; with law alloy, by default as cooling leaves it"},
      {"initial_phi_noise", number, "", "0", fraction, "Amplitude of a random perturbation of φ"},
      {"initial_theta_noise", number, "K", "0", non_negative, "Amplitude of a random perturbation of θ", {}, true},
      {"initial_seed", integer, "", "0", {0, 2147483647}, "Seed of both perturbations, and of the grains"},
      {"initial_strain", number, "", "0", strain_bounds, "With -inertia: end displacement over lx, linear in x"},
      {"initial_velocity", number, "m/s", "0", {}, "With -inertia: axial end velocity, linear in x"},
  };
}

Specs run_options() {
  return {
      {"options_file", path, "", "", {}, "Read options from a file; may be repeated, and later ones win"},
      {"ts_max_time", number, "s", "", non_negative, "End early, with complete outputs and checkpoint"},
      {"output_dir", path, "", "output", {}, "Folder for the results, created if missing"},
      {"output_overwrite", flag, "", "false", {}, "Replace results that are already there"},
      {"output_frames", integer, "", "50", {0, 1e5}, "Field snapshots, evenly spaced in time"},
      {"checkpoint_interval", number, "s", "600", non_negative, "Wall time between checkpoints"},
      {"checkpoint_time_limit", number, "s", "", positive, "Wall time after which to checkpoint and exit with 75"},
      {"restart", path, "", "", {}, "Continue the run in this folder"},
      {"setup_only", flag, "", "false", {}, "Check the input and write the regions, but solve nothing"},
      {"analysis", word, "", "none", {}, "Eigenproblem at the final state", {"none", "stability", "modes"}},
      {"analysis_count", integer, "", "6", {1, 1000}, "Number of eigenvalues"},
      {"fatigue_amplitudes", numbers, "", "", {0, 1, true, true}, "Report the volume whose strain amplitude is above each, such as 0.5%,1%"},
      {"fatigue_times", numbers, "s", "", non_negative, "The two turning points of the fatigue cycle; by default those of the last"},
      {"solver_matrix", word, "", "auto", {}, "Form of the Jacobian", {"auto", "free", "assembled"}},
      {"help", flag, "", "false", {}, "List these options"},
      {"help_petsc", flag, "", "false", {}, "List the options of PETSc and SLEPc"},
      {"version", flag, "", "false", {}, "Print the release and the commit"},
  };
}

Specs fitting_options() {
  Specs specs{
      {"calibrate", paths, "", "", {}, "Fit -sma_law, by default memory, to these measured curves"},
      {"calibrate_columns", words, "", "", {}, "By heading, as temperature=TC1,force=Load; or in order, as temperature:degC,strain:%"},
      {"calibrate_sheet", words, "", "", {}, "The sheet of all workbooks, or of each; by default the one with data"},
      {"calibrate_rows", words, "", "", {}, "Only these lines of all files, or of each: FIRST:LAST or all"},
      {"calibrate_time", words, "", "", {}, "Only this time span of all files, or of each: 30s:2min or all"},
      {"calibrate_cycles", words, "", "", {}, "Only these cycles of all files, or of each: N, FIRST:LAST or all"},
  };
  for (auto& spec : calibration_options()) specs.push_back(std::move(spec));
  return specs;
}
// clang-format on

const OptionSpec* spec_in(const LawEntry& law, std::string_view name) {
  const auto found = std::find_if(law.options.begin(), law.options.end(), named(name));
  return found == law.options.end() ? nullptr : &*found;
}

/// Each option once, under the laws that have it, with the default of `chosen` or else of the first of them.
std::vector<OptionGroup> material_groups(const LawEntry& chosen) {
  OptionSpec choice{"sma_law", word, "", laws().front().name, {}, "Material law"};
  for (const auto& law : laws()) choice.choices.push_back(law.name);
  std::vector<OptionGroup> groups{{"Material", {choice}}};
  std::set<std::string> listed;
  for (const auto& first : laws()) {
    for (OptionSpec spec : first.options) {
      if (!listed.insert(spec.name).second) continue;
      if (const auto* own = spec_in(chosen, spec.name)) spec = *own;
      std::vector<std::string> owners;
      for (const auto& law : laws()) {
        const auto* theirs = spec_in(law, spec.name);
        if (theirs != nullptr) owners.push_back(law.name);
        if (theirs != nullptr && theirs->default_text != spec.default_text)
          spec.description += fmt::format("; {} with law {}", theirs->default_text, law.name);
      }
      const auto title =
          owners.size() == laws().size()
              ? "Material"
              : fmt::format("Law{} {}", owners.size() > 1 ? "s" : "", fmt::join(owners, " and "));
      auto group = std::ranges::find(groups, title, &OptionGroup::title);
      if (group == groups.end()) group = groups.insert(group, {title, {}});
      group->options.push_back(spec);
    }
  }
  return groups;
}

std::vector<OptionGroup> groups_for(const LawEntry& law, Control control) {
  std::vector<OptionGroup> groups{{"Run", run_options()},
                                  {"Specimen", specimen_options()},
                                  {"Load", load_options(control)},
                                  {"Heat", thermal_options()},
                                  {"Initial state", initial_options()}};
  for (auto& group : material_groups(law)) groups.push_back(std::move(group));
  groups.push_back({"Calibration", fitting_options()});
  return groups;
}

}  // namespace

Control control_named(std::string_view name) {
  const auto* found = std::find(control_names.begin(), control_names.end(), name);
  return found == control_names.end() ? Control::stress : static_cast<Control>(found - control_names.begin());
}

std::vector<OptionGroup> option_groups() { return groups_for(laws().front(), Control::stress); }

std::vector<OptionSpec> option_specs(const std::string& law, Control control) {
  const auto& chosen = law_named(law);
  Specs specs = chosen.options;
  for (const auto& group : groups_for(chosen, control)) {
    for (const auto& spec : group.options) {
      for (const auto face : face_names) {
        const auto name = replaced(spec.name, "FACE", face);
        if (std::any_of(specs.begin(), specs.end(), named(name))) break;
        specs.emplace_back(spec).name = name;
      }
    }
  }
  return specs;
}

const OptionSpec* find_option(std::string_view name) {
  static const auto specs = option_specs(laws().front().name, Control::stress);
  if (name.starts_with(detail::region_prefix)) name = "region_NAME";
  if (name.starts_with(detail::condition_prefix)) name = "bc_REGION_QUANTITY";
  const auto found = std::find_if(specs.begin(), specs.end(), named(name));
  return found == specs.end() ? nullptr : &*found;
}

}  // namespace smaphase
