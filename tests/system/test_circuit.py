"""The electric potential and its heat, against closed forms."""
import numpy as np
import pytest

from part_shapes import write_dxf
from program import ROOT, distance, simulate, write_table
from results import read_frames, write_fields

AUSTENITE, MARTENSITE = 1e-6, 8e-7
RESISTIVE = f"-sma_resistivity_a {AUSTENITE} -sma_resistivity_m {MARTENSITE}"
HOT = f"{RESISTIVE} -thermal_initial 350 -load_peak 0 -output_frames 1"
INSULATED = f"{HOT} -thermal_convection 0"
BAR = "-grid_size 20mm,2mm,0.5mm"
LENGTH, AREA = 0.02, 1e-6
OHMS = AUSTENITE * LENGTH / AREA
WIRE = ROOT / "options" / "cases" / "wire_and_spring.opts"


def constants(summary, *names):
    return (float(summary["options"][f"sma_{name}"]) for name in names)


@pytest.mark.parametrize("law, grid, drive", [
    ("paper", "-grid_cells 10,2", "current 5"), ("memory", "-grid_cells 6,3,2", "voltage 0.1"),
    ("alloy", "-point", "current 5"), ("alloy", "-point", "voltage 100mV"),
    ("alloy", "-grid_spacing 1mm -grid_refine_x 0,2mm,0.2mm -kinematics finite", "current -5A"),
    ("alloy", "-grid_cells 8,2 -inertia -ts_type arkimex", "voltage 0.1")])
def test_an_insulated_bar_heats_as_its_resistance_says(tmp_path, law, grid, drive):
    history, summary = simulate(tmp_path, f"{INSULATED} {BAR} -sma_law {law} {grid} -ts_max_time 4 "
                                          f"-bc_xmin_voltage 0 -bc_xmax_{drive}")
    power, (c, theta_c) = 5**2 * OHMS, constants(summary, "c", "theta_c")
    rise = np.sqrt(350**2 + 2 * theta_c * power * history["time"] / (c * LENGTH * AREA)) - 350
    assert history["resistance"] == pytest.approx(OHMS, rel=1e-4)
    assert history["xmax_voltage"] == pytest.approx(OHMS * history["xmax_current"], rel=1e-4)
    assert history["xmin_current"] == pytest.approx(-history["xmax_current"], rel=1e-9)
    assert history["electric_work"] == pytest.approx(power * history["time"], rel=1e-4)
    assert history["heat_supplied"] == pytest.approx(history["electric_work"], rel=1e-12)
    for column in ("theta_min", "theta_max"):
        assert history[column] - 350 == pytest.approx(rise, rel=1e-3, abs=3e-3)
    assert summary["energy_error"] < 1e-4 and summary["warnings"] == []
    assert read_frames(tmp_path)[1][0]["current_density"] == pytest.approx(5 / AREA, rel=1e-4)


def test_between_cold_ends_the_temperature_is_a_parabola(tmp_path):
    _, summary = simulate(tmp_path, f"{INSULATED} {BAR} -sma_law alloy -grid_cells 41,1 -ts_max_time 200 "
                                    "-bc_xmin_voltage 0 -bc_xmax_voltage 0.1 -bc_xmin_temperature 350 "
                                    "-bc_xmax_temperature 350")
    (k,), along = constants(summary, "k"), (np.arange(41) + 0.5) / 41
    peak = 0.1**2 / (8 * AUSTENITE * k)
    frame = read_frames(tmp_path)[1][0]
    assert frame["theta"][0] - 350 == pytest.approx(4 * peak * along * (1 - along), abs=1e-3 * peak)
    assert frame["potential"][0] == pytest.approx(0.1 * along, rel=1e-5)
    assert summary["electric"]["theta_max"] - 350 == pytest.approx(peak, rel=1e-3)
    assert summary["electric"]["theta_position"][0] == pytest.approx(LENGTH / 2)


def sector(folder, spacing, more=""):
    """A quarter of a ring of radii 1 and 3 mm, with a current from one end to the other."""
    arc = np.exp(1j * np.linspace(0, np.pi / 2, 400)).round(12)
    outline = np.concatenate([3 * arc, arc[::-1]])
    folder.mkdir()
    drawing = write_dxf(folder / "sector.dxf", list(zip(outline.real, outline.imag)))
    return simulate(folder / "run", f"{RESISTIVE} -sma_law alloy -thermal_initial 350 -output_frames 1 "
                                    f"-geometry_thickness 0.1mm -grid_spacing {spacing}mm -bc_xmin_ux 0 "
                                    f"-bc_xmin_voltage 0 -bc_ymin_current 1 -ts_max_time 0.1 {more}",
                    "-geometry_file", drawing)


def test_an_annular_sector_converges_and_its_iterations_stay_flat(tmp_path):
    ohms, crowded = AUSTENITE * np.pi / 2 / (1e-4 * np.log(3)), 1 / (1e-4 * np.log(3) * 1e-3)
    runs = [sector(tmp_path / str(count), 3 / count) for count in (12, 24, 48, 96)]
    errors = [abs(history["resistance"][-1] / ohms - 1) for history, _ in runs]
    assert all(finer < 0.3 * coarser for coarser, finer in zip(errors, errors[1:])) and errors[-1] < 1e-4
    electric = runs[-1][1]["electric"]
    assert electric["current_density_max"] == pytest.approx(crowded, rel=0.1)
    assert np.hypot(*electric["current_density_position"][:2]) == pytest.approx(1e-3, rel=0.05)
    iterations = [summary["linear_iterations"] / summary["newton_iterations"] for _, summary in runs]
    assert iterations[-1] < iterations[0] + 1
    assert all(summary["energy_error"] < 1e-4 for _, summary in runs)


@pytest.mark.parametrize("cells, ranks", [("8,4", 1), ("8,4", 3), ("14,14,14", 2)])
@pytest.mark.parametrize("in_series", [True, False])
def test_the_resistance_follows_the_phase_with_no_current(tmp_path, in_series, cells, ranks):
    phi = np.zeros([int(count) for count in cells.split(",")][::-1])
    (phi if in_series else phi.swapaxes(-1, -2))[..., :phi.shape[-1 if in_series else -2] // 2] = 1
    # With so much friction, neither phase gives way.
    history, _ = simulate(tmp_path / "run", f"{BAR} -grid_cells {cells} -sma_law alloy -sma_friction 1GPa "
                                            "-sma_resistivity_a 1e-6 -sma_resistivity_m 2e-7 -load_peak 0 "
                                            "-thermal_isothermal -ts_max_time 1e-3 -ts_adapt_dt_max 1 "
                                            "-bc_xmin_voltage 0 -bc_xmax_current 0",
                          "-initial_fields", write_fields(tmp_path / "half.h5", phi=phi), ranks=ranks)
    mean = (1 + 0.2) / 2 if in_series else 2 / (1 + 1 / 0.2)
    assert history["resistance"] == pytest.approx(mean * OHMS, rel=1e-6)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_third_electrode_taps_or_probes_the_bar(tmp_path, ranks):
    common = (f"{HOT} -sma_law alloy -grid_size 20mm,0.2mm,5mm -grid_cells 200,1 -ts_max_time 0.01 "
              "-region_tap box:5mm,-1,5.1mm,1 -bc_xmin_voltage 0 -bc_xmax_voltage 0.1")
    probed, _ = simulate(tmp_path / "probe", f"{common} -bc_tap_current 0", ranks=ranks)
    share = 5.05 / 20
    assert probed["tap_voltage"] == pytest.approx(0.1 * share, rel=1e-6)
    assert probed["resistance"] == pytest.approx(OHMS, rel=1e-6)
    fed, summary = simulate(tmp_path / "fed", f"{common} -bc_tap_current 2", ranks=ranks)
    assert fed["xmax_current"] == pytest.approx(0.1 / OHMS - 2 * share, rel=1e-6)
    assert fed["xmin_current"] + fed["xmax_current"] == pytest.approx(-2, rel=1e-9)
    assert summary["energy_error"] < 1e-4


def test_a_crimp_joins_two_wires_and_a_third_carries_nothing(tmp_path):
    np.save(tmp_path / "wires.npy", np.tile(np.array([[1], [0], [1], [0], [1]]), (1, 10)))
    history, _ = simulate(tmp_path / "run", f"{INSULATED} -sma_law alloy -grid_size 20mm,5mm,1mm "
                                            "-region_in box:-1,0,0,1mm -region_out box:-1,2mm,0,3mm "
                                            "-region_crimp box:20mm,0,1,3mm -bc_in_current 1 "
                                            "-bc_out_current -1 -bc_crimp_current 0 -ts_max_time 1",
                          "-geometry_mask", tmp_path / "wires.npy")
    assert history["resistance"] == pytest.approx(2 * OHMS, rel=1e-6)
    assert history["in_voltage"] == pytest.approx(2 * history["crimp_voltage"], rel=1e-6)
    theta = read_frames(tmp_path / "run")[1][0]["theta"]
    assert theta[0] == pytest.approx(theta[2]) and theta[0].min() > 350.2 and theta[4] == pytest.approx(350)


@pytest.mark.parametrize("diameter, current", [(25e-6, 0.04), (0.5e-3, 2)])
def test_still_air_cools_as_churchill_and_chu_say(tmp_path, diameter, current):
    history, _ = simulate(tmp_path, f"{RESISTIVE} -sma_law alloy -point -wire_diameter {diameter} "
                                    "-wire_length 0.1 -thermal_initial 300 -thermal_still_air -load_peak 0 "
                                    f"-bc_xmin_voltage 0 -bc_xmax_current {current} -ts_max_time 200")
    rise = history["theta"][-1] - 300
    film = 300 + rise / 2
    # Air at 300, 350 and 400 K, from Incropera's tables.
    nu, k, alpha = (np.interp(film, [300, 350, 400], values) for values in (
        [15.89e-6, 20.92e-6, 26.41e-6], [26.3e-3, 30e-3, 33.8e-3], [22.5e-6, 29.9e-6, 38.3e-6]))
    rayleigh = 9.81 * rise * diameter**3 / (film * nu * alpha)
    nusselt = (0.6 + 0.387 * rayleigh**(1 / 6) / (1 + (0.559 * alpha / nu)**(9 / 16))**(8 / 27))**2
    assert rise > 50
    assert current**2 * history["resistance"][-1] == pytest.approx(nusselt * k * np.pi * 0.1 * rise, rel=0.02)


@pytest.mark.parametrize("grid", ["-grid_cells 8,1", "-grid_cells 6,4,4"])
def test_a_wire_with_insulated_ends_agrees_with_the_point(tmp_path, grid):
    def run(name, options):
        return simulate(tmp_path / name, f"-options_file {WIRE} -wire_length 4mm -bc_xmax_kx 10N/mm "
                                         "-bc_xmin_temperature none -bc_xmax_temperature none "
                                         f"-bc_xmax_current pulse:700mA,2s,15s -output_frames 0 {options}")

    point, of_point = run("point", "-point")
    wire, of_wire = run("wire", f"{grid} -thermal_convection_xmin 0 -thermal_convection_xmax 0")
    assert distance(wire, point, loop=("resistance", "xmax_ux")) < 1e-3
    for name in ("stroke", "contraction_time", "cooling_time", "electric_energy", "efficiency"):
        assert of_wire["cycles"][0][name] == pytest.approx(of_point["cycles"][0][name], rel=3e-3), name
    assert of_wire["warnings"] == [] and max(of_point["energy_error"], of_wire["energy_error"]) < 5e-4


@pytest.mark.parametrize("specimen", ["-point", "-grid_cells 4,2", "-grid_cells 4,2,2"])
def test_a_stretched_wire_has_the_resistance_of_its_length_squared(tmp_path, specimen):
    history, _ = simulate(tmp_path, f"{RESISTIVE} {BAR} {specimen} -thermal_isothermal -sma_nu 0.4999 "
                                    "-bc_xmin_ux 0 -bc_xmax_ux load -load_peak 1.4mm -bc_xmin_voltage 0 "
                                    "-bc_xmax_current 1mA -ts_max_time 10")
    assert history["phi"][-1] > 0.9
    resistivity = AUSTENITE + (MARTENSITE - AUSTENITE) * history["phi"]
    expected = resistivity * (LENGTH + history["xmax_ux"])**2 / (LENGTH * AREA)
    assert history["resistance"] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("kinematics", ["small", "finite"])
def test_an_elastic_bar_has_a_gauge_factor_of_1_plus_2_nu(tmp_path, kinematics):
    history, _ = simulate(tmp_path, f"{RESISTIVE} {BAR} -grid_cells 4,2 -kinematics {kinematics} -sma_nu 0.3 "
                                    "-thermal_isothermal -thermal_initial 400 -bc_xmin_ux 0 -bc_xmax_ux load "
                                    "-load_peak 20um -bc_xmin_voltage 0 -bc_xmax_current 1mA -ts_max_time 10")
    assert (history["resistance"][-1] / OHMS - 1) / 1e-3 == pytest.approx(1.6, rel=0.01)


def test_a_slanted_strut_follows_its_own_stretch(tmp_path):
    along, across = np.array([0.8, 0.6]), np.array([-0.6, 0.8])
    strut = write_dxf(tmp_path / "strut.dxf", [tuple(a * along + b * across)
                                               for a, b in ((0, 0), (20, 0), (20, 1), (0, 1))])
    ends = " ".join(f"-region_{name} sphere:{x}mm,{y}mm,100.01mm" for name, (x, y) in
                    (("root", -100 * along + across / 2), ("tip", 120 * along + across / 2)))
    history, _ = simulate(tmp_path / "run", f"{RESISTIVE} -geometry_file {strut} -geometry_thickness 1mm "
                          f"{ends} -grid_spacing 0.25mm -sma_nu 0.3 -thermal_isothermal -thermal_initial 400 "
                          "-bc_root_ux 0 -bc_root_uy 0 -bc_tip_ux x -bc_tip_uy y -bc_root_voltage 0 "
                          "-bc_tip_current 1mA -load_table",
                          write_table(tmp_path / "pull.csv", dict(time=[0, 1], x=[0, 16e-6], y=[0, 12e-6])))
    assert (history["resistance"][-1] / history["resistance"][0] - 1) / 1e-3 == pytest.approx(1.6, rel=0.05)
