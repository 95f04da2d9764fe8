"""Regions and their conditions, against closed forms."""
import numpy as np
import pytest

from beams import E, ELASTIC, RHO, STATIC, Beam, clamp
from evidence import K, Run, below, falls, near
from program import distance, launch, write_table


def total(run, column):
    return sum(run[name] for name in run.history.dtype.names if name.endswith(f"_{column}"))


@pytest.mark.parametrize("cells", ["20,4", "8,3,3"])
@pytest.mark.parametrize("grip", ["clamp", "roller"])
def test_the_grip_and_the_end_load_are_conditions(tmp_path, cells, grip):
    common = f"-sma_law alloy -kinematics small -grid_cells {cells} -grid_size 10mm,2mm,1mm -ts_atol 1e-6"
    default = Run(tmp_path, f"{common} -load_grip {grip} -load_control strain -load_peak 5% -load_rate 5e-3")
    held = clamp(cells) if grip == "clamp" else "-bc_xmin_ux 0"
    listed = Run(tmp_path, f"{common} {held} -bc_xmax_ux load -load_peak 0.5mm")
    below("distance", distance(listed, default), 1e-4)
    assert listed["xmax_fx"] == pytest.approx(2e-6 * listed["stress_xx"])


@pytest.mark.parametrize("ranks", [1, 3])
def test_three_point_bending(tmp_path, ranks):
    beam = Beam("100,4")
    knives = "-region_a sphere:10mm,0,1um -region_b sphere:90mm,0,1um -region_punch sphere:30mm,1mm,1um"
    run = Run(tmp_path, f"{beam.free} {knives} -bc_a_uy 0 -bc_b_uy 0 -bc_punch_fy -0.1 {STATIC}", ranks=ranks)
    near("deflection", -run["punch_uy"][0], 0.1 * (0.02 * 0.06)**2 / (3 * beam.rigidity * 0.08), 0.005)
    near("nearer reaction", run["a_fy"][0], 0.075, 1e-6)
    near("further reaction", run["b_fy"][0], 0.025, 1e-6)


@pytest.mark.parametrize("kinematics", ["small", "finite"])
def test_reactions_balance_every_load_at_every_step(tmp_path, kinematics):
    table = {"time": [0, 5, 10], "pull": [0, 2500, 0], "push": [0, 3e7, 1e7], "twist_me": [0, 0.3, 0]}
    run = Run(tmp_path, f"-sma_law alloy -kinematics {kinematics} -grid_cells 8,4,3 -grid_size 8mm,2mm,2mm "
              f"{clamp('1,1,1')} -bc_xmax_fx pull -bc_xmax_rx twist_me -bc_xmax_ky 1e5 "
              "-region_pad box:2.3mm,1.9mm,-1,5.5mm,1,1 -bc_pad_pressure push "
              "-region_prop sphere:4mm,0,0,1um -bc_prop_uz 0 -load_body_force 0,0,1e4", table=table, ranks=2)
    assert run["phi"].max() > 0.5 and np.abs(run["prop_fz"]).max() > 1
    for axis, weight in zip("xyz", (0, 0, RHO * 32e-9 * 1e4)):
        below(f"sum of f{axis}, over the largest load",
              np.abs(total(run, f"f{axis}") + weight).max() / 2500, 1e-6)
    assert run["xmax_fy"] == pytest.approx(-1e5 * run["xmax_uy"], abs=1e-6)
    below("energy", run.summary["energy_imbalance"], 1e-3)


def test_the_moment_at_a_support_balances_the_deformed_lever(tmp_path):
    beam = Beam("40,2", length=0.04)
    force = 3 * beam.rigidity / beam.length**2
    run = Run(tmp_path, f"{beam.clamped} -kinematics finite -bc_xmin_rz 0 -bc_xmax_fy load "
              f"-load_peak {force}")
    lever = beam.length + run["xmax_ux"]
    below("moment", np.abs(run["xmin_mz"] + lever * run["xmax_fy"]).max() / (force * beam.length), 1e-6)


def lames_errors(parent, cells):
    """The rms errors of radial and hoop stress over the pressure, and that of the diameter's growth."""
    inner, outer, pressure = 2e-3, 4e-3, 1e8
    run = Run(parent, f"{ELASTIC} -geometry tube -geometry_radius {inner} -grid_cells 1,{cells},{cells} "
              f"-grid_size {8e-3 / cells},8mm,8mm -region_bore cylinder:x,4mm,4mm,{inner} "
              f"-bc_bore_pressure {pressure} -bc_xmin_ux 0 {STATIC}")
    y, z = np.meshgrid(*[(np.arange(cells) + 0.5) * 8e-3 / cells - outer] * 2)
    radius = np.hypot(y, z)
    mean = pressure * inner**2 / (outer**2 - inner**2)
    stress = run.field("stress")[:, :, 0]
    radial = (stress[..., 1] * y**2 + stress[..., 2] * z**2 + 2 * stress[..., 4] * y * z) / radius**2
    wall = (radius > 1.2 * inner) & (radius < 0.92 * outer)
    errors = [np.sqrt(np.mean((values - mean * (1 + sign * outer**2 / radius**2))[wall]**2)) / pressure
              for values, sign in ((radial, -1), (stress[..., 1] + stress[..., 2] - radial, 1))]
    u = run.field("u")[cells // 2, :, 0, 1]
    return [*errors, (u[-1] - u[0]) / (4 * mean * outer / E) - 1]


def test_lames_tube(tmp_path):
    coarse, fine = lames_errors(tmp_path, 48), lames_errors(tmp_path, 144)
    for name, before, error in zip(("radial stress", "hoop stress"), coarse, fine):
        falls(name, np.array([before, error]), 3)
        below(name, error, 0.01)
    below("growth on either grid", np.abs([coarse[2], fine[2]]).max(), 0.005)


def test_a_pressure_follows_the_surface(tmp_path):
    beam = Beam("40,2", length=0.04)
    pressure = 8 * beam.rigidity / (beam.width * beam.length**3)
    run = Run(tmp_path, f"{beam.clamped} -kinematics finite -region_tip sphere:40mm,0,1um -bc_tip_fx 0 "
              f"-bc_ymin_pressure load -load_peak {pressure}")
    top = np.argmax(run["ymin_fy"] - run["ymin_fx"])
    chord = np.array([beam.length + run["tip_ux"][top], run["tip_uy"][top]])
    assert chord[1] > 0.6 * beam.length
    applied = np.interp(run["time"][top], [0, 10, 20], [0, pressure, 0])
    resultant = applied * beam.width * np.array([-chord[1], chord[0]])
    assert [run["ymin_fx"][top], run["ymin_fy"][top]] == pytest.approx(resultant, rel=1e-9)
    below("energy", run.summary["energy_imbalance"], 1e-3)


@pytest.mark.parametrize("ratio", [1e-3, 1, 1e4])
def test_a_spring_takes_its_share(tmp_path, ratio):
    beam = Beam("40,4,4", length=0.01)
    bar = E * beam.area / beam.length
    run = Run(tmp_path, f"{beam.free} -bc_xmin_kx {ratio * bar} -bc_xmax_ux load -load_peak 1um "
              "-ts_max_time 10")
    near("force", run["xmax_fx"][-1], 1e-6 * bar * ratio / (1 + ratio), 1e-4)
    near("work", run["work"][-1], 0.5 * run["xmax_fx"][-1]**2 / bar, 1e-3)


def test_a_spring_and_a_plate_join_the_vibrations(tmp_path):
    beam = Beam("60,2", length=0.06)
    unit = np.sqrt(beam.rigidity / (RHO * beam.area)) / (2 * np.pi * beam.length**2)
    for more, root in (("-bc_xmax_mz 0", 1.87510), ("-bc_xmax_rz 0", 2.36502), ("-bc_xmax_ky 1e9", 3.92660)):
        run = Run(tmp_path, f"{beam.clamped} {more} {STATIC} -analysis modes -analysis_count 1", ranks=2)
        near(more, run.summary["frequencies"][0], root**2 * unit, 0.005)


@pytest.mark.parametrize("cells", ["10,4", "6,4,4"])
def test_loads_that_cancel_need_no_support(tmp_path, cells):
    beam = Beam(cells, length=0.004)
    run = Run(tmp_path, f"{beam.free} -bc_xmin_fx -100 -bc_xmax_fx 100 {STATIC}", ranks=2)
    near("stretch", run["xmax_ux"][0] - run["xmin_ux"][0], 100 * beam.length / (E * beam.area), 1e-6)
    near("largest stress", run["stress_max"][0], 100 / beam.area, 1e-6)
    below("tilt", (run["xmax_uy"][0] - run["xmin_uy"][0]) / run["xmax_ux"][0], 1e-6)


def test_a_plane_of_symmetry_halves_a_part_with_a_plate(tmp_path):
    def deflection(width, force, more):
        beam = Beam(f"12,2,{round(2e3 * width)}", length=0.006, width=width)
        run = Run(tmp_path, f"{beam.clamped} -bc_xmax_mz 0 -bc_xmax_fy {force} {more} {STATIC}")
        return run["xmax_uy"][0]
    near("deflection", deflection(1e-3, 1, "-bc_zmin_uz 0"), deflection(2e-3, 2, ""), 1e-6)


def test_tension_and_torsion_follow_their_own_columns(tmp_path):
    table = {"time": [0, 1, 2], "pull": [0, 500, 500], "angle": [0, 0, 0.01]}
    run = Run(tmp_path, f"{ELASTIC} -geometry tube -geometry_radius 1.75mm -grid_cells 12,32,32 "
              f"-grid_size 20mm,5mm,5mm {clamp('1,1,1')} -bc_xmax_fx pull -bc_xmax_rx angle "
              "-sma_nu 0 -ts_adapt_dt_max 0.5", table=table)
    (pulled,) = run.history[run["time"] == 1]
    near("stretch", pulled["xmax_ux"], 500 * 0.02**2 / (E * run.summary["solid_volume"]), 1e-3)
    rigidity = E / 2 * np.pi / 2 * (2.5e-3**4 - 1.75e-3**4)
    near("torque", run["xmax_mx"][-1], rigidity * 0.01 / 0.02, 0.05)
    assert abs(pulled["xmax_mx"]) < 1e-4 * run["xmax_mx"][-1]
    assert np.array_equal(run["torque"], run["xmax_mx"])


@pytest.mark.parametrize("cells", ["20,3", "20,2,2"])
def test_heat_flows_between_regions_whose_conditions_vary(tmp_path, cells):
    table = {"time": [0, 10, 200], "hot": [400, 450, 450], "film": [0, 4000, 4000]}
    run = Run(tmp_path, f"-sma_law alloy -grid_cells {cells} -grid_size 5mm,1mm,1mm -thermal_initial 400 "
              "-thermal_convection 0 -region_end box:4.999mm,-1,-1,1,1,1 -bc_xmin_temperature hot "
              "-bc_end_convection film -bc_xmin_ux 0", table=table, ranks=2)
    flux = 50 / (5e-3 / K + 1 / 4000)
    near("mean warming", run["theta"][-1] - 400, 50 - flux * 2.5e-3 / K, 1e-4)
    below("energy", run.summary["energy_imbalance"], 1e-3)


CANTILEVER = f"-grid_cells 10,2 -grid_size 10mm,2mm,1mm {clamp('1,1')}"
REFUSED = {
    f"{CANTILEVER} -region_far sphere:1,1,1mm -bc_far_fx 1": ("-region_far", "empty"),
    f"{CANTILEVER} -region_core sphere:5mm,1mm,0.2mm -bc_core_fx 1": ("-region_core", "outline"),
    f"{CANTILEVER} -region_gap box:4.2mm,-1,4.8mm,0 -bc_gap_rz 0": ("-region_gap", "no node"),
    f"{CANTILEVER} -region_dot sphere:5mm,0,1um -bc_dot_pressure 1MPa": ("-region_dot", "no area"),
    f"{CANTILEVER} -region_dot sphere:5mm,0,1um -bc_dot_mz 1": ("-bc_dot_mz", "only a point"),
    f"{CANTILEVER} -bc_xmax_ux 1um -bc_xmax_fx 1": ("-bc_xmax_ux", "-bc_xmax_fx", "two conditions"),
    f"{CANTILEVER} -bc_xmax_rz 0.1 -bc_xmax_mz 1": ("-bc_xmax_rz", "-bc_xmax_mz", "two conditions"),
    f"{CANTILEVER} -bc_ymax_uy 1um": ("-bc_xmin_uy", "-bc_ymax_uy", "two conditions"),
    f"{CANTILEVER} -region_root box:-1,-1,0,1 -bc_root_fy 1":
        ("-bc_xmin_uy", "-bc_root_fy", "two conditions"),
    f"{CANTILEVER} -bc_xmax_mz 1 -bc_ymax_mz 1": ("-bc_ymax_mz", "xmax", "share nodes"),
    f"{CANTILEVER} -bc_xmax_mz 1 -bc_ymin_uy 0": ("-bc_xmax_mz", "-bc_ymin_uy", "symmetry"),
    f"{CANTILEVER} -region_hot box:8mm,-1,1,1 -bc_hot_temperature 400 -bc_xmax_convection 9":
        ("-bc_hot_temperature", "-bc_xmax_convection", "two conditions"),
    "-bc_xmin_ux 0 -bc_xmax_fy 1": ("-bc_xmax_fy", "free to move along y"),
    "-bc_xmin_ux 0 -load_body_force 0,-9.81": ("-load_body_force", "free to move along y"),
    "-region_hinge sphere:0,0,1um -bc_hinge_ux 0 -bc_hinge_uy 0 -bc_xmax_fy 1":
        ("-bc_xmax_fy", "turn about z"),
    "-bc_xmin_fy -1 -bc_xmax_fy 1": ("-bc_xmax_fy", "-bc_xmin_fy", "turn about z"),
}


@pytest.mark.parametrize("number, options", list(enumerate(REFUSED)))
def test_conditions_that_make_no_problem_are_refused_by_name(tmp_path, number, options):
    done = launch(*options.split(), "-ts_max_time", 0, "-output_dir", tmp_path / "run", ranks=1 + number % 2)
    assert done.returncode == 2 and all(words in done.stderr for words in REFUSED[options]), done.stderr
    assert not (tmp_path / "run").exists()


def test_loads_must_cancel_at_every_time(tmp_path):
    table = write_table(tmp_path / "load.csv", {"time": [0, 1, 2], "left": [0, -1, 0], "right": [0, 1, 1]})
    done = launch("-load_table", table, "-bc_xmin_fx", "left", "-bc_xmax_fx", "right",
                  "-output_dir", tmp_path)
    assert done.returncode == 2 and "-bc_xmax_fx" in done.stderr and "t = 2 s" in done.stderr


def test_a_mask_needs_no_end_but_its_pieces_must_be_held(tmp_path):
    solid = np.zeros((6, 12), np.uint8)
    solid[1:3, 2:10] = 1
    np.save(tmp_path / "bar.npy", solid)
    solid[4:, 3:6] = 1
    np.save(tmp_path / "apart.npy", solid)
    options = (f"{ELASTIC} -grid_size 12mm,6mm,1mm -region_left box:0,0,2mm,3mm "
               f"-region_right box:10mm,0,1,3mm -bc_left_ux 0 -bc_right_fx 100 {STATIC} "
               f"-geometry_mask {tmp_path}")
    near("stretch", Run(tmp_path, f"{options}/bar.npy")["right_ux"][0], 100 * 8e-3 / (E * 2e-6), 1e-6)
    done = launch(*f"{options}/apart.npy".split(), "-output_dir", tmp_path / "run", ranks=2)
    assert done.returncode == 2 and "separate pieces" in done.stderr
