// The table of options. Parsing, -help, the manual and what a restart inherits all follow from it.

#include "smaphase/app/options/option_table.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <set>

#include "smaphase/app/options/condition_options.hpp"
#include "smaphase/app/options/grid_lines.hpp"
#include "smaphase/app/options/option_rows.hpp"
#include "smaphase/core/text.hpp"
#include "smaphase/material/law.hpp"

namespace smaphase {
namespace {

using enum OptionKind;
using enum OptionTrait;
using Numbers = OptionValues::Numbers;
using Rows = std::vector<OptionRow>;

constexpr Bounds fraction{0, 1};
constexpr Bounds strain_bounds{-1, 1, true, true};

bool has_three(const Numbers& list) { return list.size() == 3; }
bool has_two_or_three(const Numbers& list) { return list.size() == 2 || list.size() == 3; }
bool is_interval(const Numbers& list) { return list.size() == 2 && list[0] < list[1]; }
bool has_triples(const Numbers& list) { return list.size() % 3 == 0 && list.size() <= 3 * most_refinements; }

// Each row is {{name, kind, unit, default, bounds, description, choices}, traits, needs, list rule}.
// clang-format off
Rows run_options() {
  return {
      {{"options_file", path, "", "", {}, "Read options from a file; may be repeated, and later ones win"}, common | in_calibration},
      {{"ts_max_time", number, "s", "", non_negative, "End time; it may pass the load's end only with a circuit or a constant load"}, common},
      {{"output_dir", path, "", "output", {}, "Folder for the results, created if missing; -restart keeps its own"},
       common | names_folder | transient | in_calibration},
      {{"output_overwrite", flag, "", "false", {}, "Replace results that are already there"}, common | transient | in_calibration},
      {{"output_frames", integer, "", "50", {0, 1e5}, "Field snapshots, evenly spaced in time; the load's turning points add more"}},
      {{"checkpoint_interval", number, "s", "600", non_negative, "Wall time between checkpoints"}},
      {{"checkpoint_time_limit", number, "s", "", positive, "Wall time after which to checkpoint and exit with 75"}, transient},
      {{"restart", path, "", "", {}, "Continue the run in this folder"}, common | names_folder | transient},
      {{"setup_only", flag, "", "false", {}, "Check the input and write the regions, but solve nothing"}, common | transient},
      {{"analysis", word, "", "none", {}, "Eigenproblem at the final state", {"none", "stability", "modes"}}},
      {{"analysis_count", integer, "", "6", {1, 1000}, "Number of eigenvalues"}, 0, "analysis"},
      {{"fatigue_amplitudes", numbers, "", "", {0, 1, true, true}, "Report the volume whose strain amplitude is above each, such as 0.5%,1%"}},
      {{"fatigue_times", numbers, "s", "", non_negative, "The two times that the fatigue figures compare; by default each point's worst pair in the last cycle"},
       0, "", {is_interval, "needs two times, the earlier first"}},
      {{"solver_matrix", word, "", "auto", {}, "Form of the Jacobian", {"auto", "free", "assembled"}}},
      {{"help", flag, "", "false", {}, "List the common options; a topic, an option's name or all may follow"}, prints | in_calibration},
      {{"help_petsc", flag, "", "false", {}, "List the options of PETSc and SLEPc"}, prints | in_calibration},
      {{"version", flag, "", "false", {}, "Print the release and the commit"}, prints | in_calibration},
  };
}

Rows specimen_options() {
  constexpr unsigned of_grid = defining | needs_grid;
  constexpr ListRule triples{has_triples, "needs three lengths, LOW,HIGH,H, or up to 20 such triples"};
  return {
      {{"grid_rtol", number, "", "0.05", {0, 1, true}, "The error allowed in peak and fatigue strains when the program chooses the grid; forces get 0.4 of it"},
       common | needs_grid},
      {{"grid_dimension", word, "", "auto", {}, "Plane stress or 3D; by default 3D where plane stress would miss -grid_rtol", {"auto", "2", "3"}}, common | needs_grid},
      {{"grid_extrude", flag, "", "", {}, "In 3D, read regions as plane stress does; the default for a flat shape whose regions have no z"}, pinned | of_grid},
      {{"grid_cells", integers, "", "100,8", {1, 1e9}, "nx,ny for plane stress or nx,ny,nz for 3D; the default is for a plain box"},
       common | of_grid, "", {has_two_or_three, "needs two counts for plane stress, or three for 3D"}},
      {{"grid_size", numbers, "m", "0.1,0.008,0.0005", {1e-12, 1e6}, "lx,ly,lz; lz is the thickness in 2D and at a point"},
       common | defining | in_calibration, "", {has_three, "needs three lengths, lx,ly,lz"}},
      {{"grid_spacing", number, "m", "", {1e-12, 1e6}, "The cells' size, instead of -grid_cells; by default the program chooses the grid"}, pinned | of_grid},
      {{"grid_layers", integer, "", "", {1, 1e6}, "Cells along z; this makes a DXF or a flat shape 3D"}, of_grid},
      {{"grid_refine_x", numbers, "m", "", {}, "LOW,HIGH,H: cells of size H there, growing to -grid_spacing; more triples may follow"},
       pinned | of_grid, "", triples},
      {{"grid_refine_y", numbers, "m", "", {}, "The same along y"}, pinned | of_grid, "", triples},
      {{"grid_refine_z", numbers, "m", "", {}, "The same along z"}, pinned | of_grid, "", triples},
      {{"grid_element", word, "", "auto", {}, "How strain varies within a cell (its hourglass modes); by default to suit the load",
        {"auto", "bending", "assumed_strain", "q1"}}, needs_grid},
      {{"point", flag, "", "false", {}, "One material point in uniaxial stress, no grid"}, common | defining},
      {{"wire_diameter", number, "m", "", {1e-9, 1e3},
        "A round wire along x, in place of -grid_size; at -point, in 100 cells, or in 3D if it may bend"}, defining},
      {{"wire_length", number, "m", "", {1e-9, 1e6}, "The wire's length as austenite"}, defining},
      {{"geometry", word, "", "box", {}, "Which cells are solid", {"box", "dogbone", "hole", "tube"}}, common | of_grid},
      {{"geometry_radius", number, "m", "", positive, "Of the fillets, the hole or the bore; by default to suit the box"}, of_grid},
  };
}

/// A file is not `defining`, since its path may differ on a restart; what it gives is compared instead.
Rows part_options() {
  return {
      {{"geometry_mask", path, "", "", {}, "Image or array of the specimen; white or 1 is solid"}, needs_grid},
      {{"geometry_mask_invert", flag, "", "false", {}, "Black or 0 is solid instead"}, needs_grid, "geometry_mask"},
      {{"geometry_file", path, "", "", {}, "An STL file or a DXF outline, in its own coordinates; the grid is its bounding box"}, common | needs_grid},
      {{"geometry_unit", word, "", "", {}, "The unit of that file; by default the one that it states, or else mm"}, needs_grid, "geometry_file"},
      {{"geometry_thickness", number, "m", "", {1e-12, 1e6}, "Of a DXF outline, which needs it"}, needs_grid, "geometry_file"},
      {{"geometry_layer", words, "", "", {}, "The DXF layers that hold the part; by default all but annotation"}, needs_grid, "geometry_file"},
      {{"geometry_tolerance", number, "m", "", {0, 1e6}, "The widest gap in the file that is closed; by default 1e-4 of the longest side"},
       needs_grid, "geometry_file"},
      {{"geometry_coarse_arcs", flag, "", "", {}, "Read a DXF's curves as chords of 5°, not 1°; the default above 100,000 chords"}, needs_grid, "geometry_file"},
      {{"geometry_cut", flag, "", "", {}, "Cut cells at the true surface; the default, except for a mask on an even grid"}, defining | needs_grid},
  };
}

Rows load_options(Control control) {
  struct Ramp { const char *rate_unit, *rate, *peak_unit, *peak; };
  constexpr std::array<Ramp, 4> ramps{{{"Pa/s", "46.47e6", "Pa", "500e6"},
                                       {"1/s", "1e-3", "", "0.06"},
                                       {"N m/s", "", "N m", ""},
                                       {"rad/s", "", "rad", ""}}};
  const auto& ramp = ramps.at(static_cast<int>(control));
  return {
      {{"load_control", word, "", "stress", {}, "What is prescribed at x = lx", {control_names.begin(), control_names.end()}}, common},
      {{"load_peak", number, ramp.peak_unit, ramp.peak, control == Control::strain ? strain_bounds : Bounds{},
        "Peak of the triangular load, negative to compress; 0.06 under strain control"}, common},
      {{"load_rate", number, ramp.rate_unit, ramp.rate, positive,
        "Speed of the triangle; 1e-3/s under strain control, and the peak in 10 s for torsion or a -bc_ option"}, common},
      {{"load_cycles", integer, "", "1", {1, 1e6}, "Number of triangles"}, common},
      {{"load_start", number, "s", "", {}, "The triangle's time when the run's is 0; a restart sets it to avoid a jump"}},
      {{"load_table", path, "", "", {}, "Text or .xlsx: time, stress|strain|torque|twist, optionally ambient and columns for -bc_"}, common},
      {{"load_table_columns", words, "", "", {}, "By heading, as ambient=TC1,skip=Strain; or in order, as time:s,stress:MPa"}, 0, "load_table"},
      {{"load_table_sheet", word, "", "", {}, "A workbook's sheet, by name or number; by default the one with data"}, 0, "load_table"},
      {{"load_table_rows", word, "", "", {}, "Only these lines of the file, FIRST:LAST"}, 0, "load_table"},
      {{"load_table_time", word, "", "", {}, "Only this span of the table's time, such as 30s:2min"}, 0, "load_table"},
      {{"load_table_cycles", word, "", "", {}, "Only these cycles of the load or the ambient, N or FIRST:LAST"}, 0, "load_table"},
      {{"load_table_start", number, "s", "", {}, "The table's time when the run's is 0; by default its first"}, pinned, "load_table"},
      {{"load_table_tolerance", number, "", "", fraction, "Leave out rows within this share of their column's range; by default 1e-4 above 1000 corners"}, 0, "load_table"},
      {{"load_table_smooth", flag, "", "", {}, "Replace noisy columns by least-squares lines"}, 0, "load_table"},
      {{"specimen_length", number, "m", "", positive, "Turns a table's extension into strain; by default lx"}, in_calibration, "load_table"},
      {{"specimen_area", number, "m2", "", positive, "Turns a table's force into stress; by default the end area"}, in_calibration, "load_table"},
      {{"load_grip", word, "", "clamp", {}, "At x = 0: hold all of u, or u_x and rigid motion", {"clamp", "roller"}}, needs_grid},
      {{"load_body_force", numbers, "m/s2", "", {}, "x,y[,z] force per mass"}, needs_grid, "", {has_two_or_three, "needs two or three components"}},
      {{"inertia", flag, "", "false", {}, "Keep the inertial force; a load so fast that it matters needs true or false"}, defining | needs_grid},
      {{"kinematics", word, "", "", {}, "Finite allows rotations of any size; small is the default only for a plain pull", {"small", "finite"}}, common | defining},
  };
}

Rows condition_options() {
  return {
      {{"region_NAME", word, "", "", {}, "The surface in box:x0,y0,z0,x1,y1,z1, cylinder:AXIS,a,b,r or sphere:x,y,z,r"}, common | needs_grid},
      {{"bc_REGION_QUANTITY", word, "", "", {},
        "On a region or a face such as xmax: a constant, load, a table's column or none; for a voltage or a current also "
        "pulse:LEVEL,ON,OFF[,COUNT[,DELAY]]"}, common | needs_grid},
  };
}

Rows thermal_options() {
  return {
      {{"thermal_initial", number, "K", "323", positive, "Initial temperature; follows the ambient or -sma_card unless given"}, common | pinned},
      {{"thermal_ambient", number, "K", "323", positive, "Ambient temperature; follows the initial unless given"}},
      {{"thermal_stress_free", number, "K", "", positive,
        "Where thermal strain vanishes; by default as in -initial_fields, or the initial temperature"}, pinned},
      {{"thermal_convection", number, "W/(m2 K)", "50", non_negative, "Heat transfer coefficient; 0 insulates"}, common | needs_heat},
      {{"thermal_convection_FACE", number, "W/(m2 K)", "", non_negative, "The same for one face: xmin, xmax, ymin, ymax, zmin or zmax"}, needs_heat},
      {{"thermal_still_air", flag, "", "false", {}, "Convection of a horizontal wire in still air, in place of -thermal_convection"}, needs_heat},
      {{"thermal_still_air_diameter", number, "m", "", {1e-9, 1e3}, "Of that wire; by default -wire_diameter"}, needs_heat, "thermal_still_air"},
      {{"thermal_held_FACE", number, "K", "", positive, "Hold one face at this temperature"}, needs_grid | needs_heat},
      {{"thermal_source", number, "W/m3", "0", {}, "Heat source"}, needs_heat},
      {{"thermal_isothermal", flag, "", "false", {}, "The temperature follows the ambient; the default for a card, unless heat is asked for"}, common},
  };
}

Rows initial_options() {
  return {
      {{"initial_fields", path, "", "", {},
        "A checkpoint or the last frame of a fields.h5, on any grid of the same specimen; or HDF5 arrays on this grid, "
        "named like any of the run's fields"}, transient},
      {{"initial_phi", number, "", "", fraction, "Uniform order parameter; by default as slow cooling leaves it"}},
      {{"initial_phi_noise", number, "", "0", fraction, "Amplitude of a random perturbation of φ"}},
      {{"initial_theta_noise", number, "K", "0", non_negative, "Amplitude of a random perturbation of θ", {}, true}},
      {{"initial_seed", integer, "", "0", {0, 2147483647}, "Seed of both perturbations, and of the grains"}},
      {{"initial_strain", number, "", "0", strain_bounds, "With -inertia: end displacement over lx, linear in x"}, needs_grid, "inertia"},
      {{"initial_velocity", number, "m/s", "0", {}, "With -inertia: axial end velocity, linear in x"}, needs_grid, "inertia"},
  };
}

Rows fitting_options() {
  Rows rows{
      {{"calibrate", paths, "", "", {}, "Fit -sma_law, by default alloy, to these measured curves"}, common},
      {{"calibrate_columns", words, "", "", {}, "By heading, as temperature=TC1,force=Load; or in order, as temperature:degC,strain:%"}},
      {{"calibrate_sheet", words, "", "", {}, "The sheet of all workbooks, or of each; by default the one with data"}},
      {{"calibrate_rows", words, "", "", {}, "Only these lines of all files, or of each: FIRST:LAST or all"}},
      {{"calibrate_time", words, "", "", {}, "Only this time span of all files, or of each: 30s:2min or all"}},
      {{"calibrate_cycles", words, "", "", {}, "Only these cycles of all files, or of each: N, FIRST:LAST or all"}},
      {{"calibrate_check", paths, "", "", {}, "Curves to compare with the result, left out of the fit"}},
      {{"calibrate_leave_one_out", flag, "", "", {}, "Also predict each curve from a fit to the others"}},
      {{"calibrate_fix", words, "", "", {}, "Parameters held at their defaults; a given -sma_ value is held"}},
      {{"calibrate_free", words, "", "", {}, "More parameters to fit; a given -sma_ value is then the start"}},
      {{"calibrate_bounds", words, "", "", {}, "NAME:LOW:HIGH,…, such as friction:0:80MPa"}},
      {{"calibrate_control", word, "", "auto", {}, "What drives the law in a loop", {"auto", "stress", "mixed"}}},
      {{"calibrate_temperature", numbers, "K", "", positive, "Temperature of each file without that column"}},
      {{"calibrate_stress", numbers, "Pa", "", {}, "Stress of each file without that column"}},
      {{"calibrate_temperature_rate", number, "K/s", "0.05", positive, "Of thermal cycles without time"}},
      {{"calibrate_strain_rate", number, "1/s", "1e-4", positive, "Of loops without time"}},
      {{"calibrate_stress_rate", number, "Pa/s", "", positive, "Of loops without time, if stress was ramped"}},
      {{"calibrate_modulus_a", number, "Pa", "", positive, "Data sheet: Young's modulus of austenite"}},
      {{"calibrate_modulus_m", number, "Pa", "", positive, "Data sheet: Young's modulus of martensite"}},
      {{"calibrate_ms", number, "K", "", positive, "Data sheet: martensite start M_s"}},
      {{"calibrate_mf", number, "K", "", positive, "Data sheet: martensite finish M_f"}},
      {{"calibrate_as", number, "K", "", positive, "Data sheet: austenite start A_s"}},
      {{"calibrate_af", number, "K", "", positive, "Data sheet: austenite finish A_f"}},
      {{"calibrate_transformation_strain", number, "", "", {0, 0.25, true}, "Data sheet: transformation strain"}},
      {{"calibrate_slope", number, "Pa/K", "", positive, "Data sheet: stress-temperature slope"}},
  };
  for (auto& row : rows) row.traits |= in_calibration;
  return rows;
}
// clang-format on

/// The row for a law's option. Laws declare only the OptionSpec, so the traits are added here.
OptionRow material_row(const OptionSpec& spec) {
  OptionRow row{spec, in_calibration | (spec.name.starts_with("sma_card") ? transient : defining)};
  if (is_among(spec.name, "sma_law sma_card")) row.traits |= common;
  if (spec.name.starts_with("sma_grain")) row.traits |= needs_grid;
  if (spec.name == "sma_card_material") row.needs = "sma_card";
  return row;
}

/// Such as "; 1e5 with law memory or alloy".
std::string other_defaults(const OptionSpec& spec) {
  std::map<std::string, std::vector<std::string>> laws_by_default;
  for (const auto& law : laws())
    for (const auto& theirs : law.options)
      if (theirs.name == spec.name && theirs.default_text != spec.default_text)
        laws_by_default[theirs.default_text].push_back(law.name);
  std::string text;
  for (const auto& [value, names] : laws_by_default)
    text += fmt::format("; {} with law {}", value, fmt::join(names, " or "));
  return text;
}

/// Each option once, under the laws that have it, with the default of the first of them.
std::vector<OptionTopic> material_topics() {
  OptionSpec choice{
      "sma_law", word, "",
      "",        {},   "Material law; by default paper for the paper's kind of run, and otherwise alloy"};
  for (const auto& law : laws()) choice.choices.push_back(law.name);
  std::vector<OptionTopic> topics{{"material",
                                   "Material",
                                   "The choice of law, and the constants that all laws have",
                                   {material_row(choice)}}};
  std::set<std::string> listed;
  for (const auto& law : laws()) {
    for (OptionSpec spec : law.options) {
      if (!listed.insert(spec.name).second) continue;
      spec.description += other_defaults(spec);
      const auto owners = laws_with(spec.name);
      const auto title =
          owners.size() == laws().size()
              ? "Material"
              : fmt::format("Law{} {}", owners.size() > 1 ? "s" : "", fmt::join(owners, " and "));
      auto topic = std::ranges::find(topics, title, &OptionTopic::title);
      if (topic == topics.end()) topic = topics.insert(topic, {.title = title});
      topic->rows.push_back(material_row(spec));
    }
  }
  return topics;
}

}  // namespace

const std::vector<OptionTopic>& option_topics() {
  static const auto topics = [] {
    std::vector<OptionTopic> all{
        {"run", "Run", "Output, checkpoints, stability and modes, fatigue", run_options()},
        {"specimen", "Specimen", "The grid, a material point, a wire and simple shapes", specimen_options()},
        {"part", "Part", "A shape from a CAD file or a mask", part_options()},
        {"load", "Load", "The end load, load tables, inertia and large rotations",
         load_options(Control::stress)},
        {"conditions", "Conditions", "Supports, loads, heat and current on any region", condition_options()},
        {"heat", "Heat", "Temperatures and convection", thermal_options()},
        {"initial", "Initial state", "Initial fields and noise", initial_options()}};
    std::ranges::move(material_topics(), std::back_inserter(all));
    all.push_back({"calibration", "Calibration", "Fitting a law to measurements", fitting_options()});
    return all;
  }();
  return topics;
}

const std::vector<OptionRow>& option_rows() {
  static const auto rows = [] {
    Rows all;
    for (const auto& topic : option_topics())
      for (const auto& row : topic.rows)
        if (row.spec.name.ends_with("FACE"))
          for (const auto face : face_names)
            all.emplace_back(row).spec.name = replaced(row.spec.name, "FACE", face);
        else
          all.push_back(row);
    return all;
  }();
  return rows;
}

const OptionRow* find_row(std::string_view name) {
  if (name.starts_with(region_prefix)) name = "region_NAME";
  if (name.starts_with(condition_prefix)) name = "bc_REGION_QUANTITY";
  const auto found = std::ranges::find_if(option_rows(), [&](auto& row) { return row.spec.name == name; });
  return found == option_rows().end() ? nullptr : &*found;
}

bool has_trait(std::string_view name, OptionTrait trait) {
  const auto* row = find_row(name);
  return row != nullptr && row->is(trait);
}

std::vector<std::string> laws_with(const std::string& option) {
  std::vector<std::string> names;
  for (const auto& law : laws())
    if (std::ranges::count(law.options, option, &OptionSpec::name) > 0) names.push_back(law.name);
  return names;
}

Control control_named(std::string_view name) {
  const auto* found = std::find(control_names.begin(), control_names.end(), name);
  return found == control_names.end() ? Control::stress : static_cast<Control>(found - control_names.begin());
}

std::vector<OptionSpec> option_specs(const std::string& law, Control control) {
  std::vector<OptionSpec> specs = law_named(law).options;
  const auto find = [&](const OptionRow& row) {
    return std::ranges::find(specs, row.spec.name, &OptionSpec::name);
  };
  for (const auto& row : option_rows())
    if (find(row) == specs.end()) specs.push_back(row.spec);
  for (const auto& row : load_options(control)) *find(row) = row.spec;
  return specs;
}

const OptionSpec* find_option(std::string_view name) {
  const auto* row = find_row(name);
  return row != nullptr ? &row->spec : nullptr;
}

}  // namespace smaphase
