"""smaphase-post on runs with regions, conditions and large motions."""
import base64
import io
import json
import shutil

import h5py
import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

from post import Page, Plane, ResultError, Run, post, report
from program import ROOT, simulate
from smaphase_post.deformed_modes import deformed_mode_shapes
from smaphase_post.loads import telling_axes
from smaphase_post.painters import BodyPainter
from smaphase_post.raster import rasterise
from smaphase_post.region_drawing import region_drawing
from smaphase_post.style import house_style
from smaphase_post.surface import surface_of

BEAM = ("-kinematics small -grid_cells 20,2 -grid_size 20mm,1.5mm,1mm -region_left sphere:2mm,0,0.1mm "
        "-region_right sphere:18mm,0,0.1mm -region_punch box:9.4mm,1.4mm,10.6mm,2mm -bc_left_uy 0 "
        "-bc_right_uy 0 -bc_punch_uy load -load_peak -0.1mm -output_frames 3")
CANTILEVER = "-sma_law alloy -bc_xmin_ux 0 -bc_xmin_uy 0 "
RADIUS = 20 / (2 * np.pi)


@pytest.fixture(scope="module")
def beam(tmp_path_factory):
    folder = tmp_path_factory.mktemp("beam")
    simulate(folder, BEAM)
    return folder


@pytest.fixture(scope="module")
def ring(tmp_path_factory):
    """Hot enough to stay elastic, and so to roll into a circle."""
    folder = tmp_path_factory.mktemp("ring")
    simulate(folder, CANTILEVER + "-kinematics finite -grid_cells 40,2 -grid_size 20mm,0.2mm,1mm "
             "-bc_xmax_rz load -load_peak 6.2832 -ts_max_time 10 -output_frames 3 -analysis modes "
             "-analysis_count 1 -thermal_initial 700K")
    return folder


@pytest.fixture(scope="module")
def block(tmp_path_factory):
    folder = tmp_path_factory.mktemp("block")
    simulate(folder, CANTILEVER + "-bc_xmin_uz 0 -grid_cells 4,3,2 -grid_size 8mm,3mm,2mm "
             "-bc_xmax_fz load -load_peak 20N -ts_max_time 10 -output_frames 2")
    return folder


def pixels_of(figure):
    figure.canvas.draw()
    return np.asarray(figure.canvas.buffer_rgba())[..., :3] / 255


def colour_at(figure, axes, place):
    x, y = axes.transData.transform(place)
    return pixels_of(figure)[::-1][int(y), int(x)]


def painted_places(image):
    """Where an AxesImage is opaque, in mm."""
    opaque = np.asarray(image.get_array())[..., 3] > 0
    left, right, bottom, top = image.get_extent()
    rows, columns = np.nonzero(opaque)
    return (left + (columns + 0.5) / opaque.shape[1] * (right - left),
            bottom + (rows + 0.5) / opaque.shape[0] * (top - bottom))


def assert_is_the_ring(x, y, tolerance):
    y = y - 0.1  # the neutral axis
    assert np.abs(np.hypot(x, y - RADIUS) - RADIUS).max() < tolerance
    assert np.histogram(np.arctan2(y - RADIUS, x), 12, (-np.pi, np.pi))[0].all()


def test_the_reader_gives_regions_and_kinematics(beam, ring):
    run = Run(beam)
    assert (run.kinematics, Run(ring).kinematics) == ("small", "finite")
    assert run.driver == {"region": "punch", "motion": "punch_uy", "force": "punch_fy"}
    assert {name: region.conditions for name, region in run.regions.items()} == {
        "left": {"uy": "0"}, "right": {"uy": "0"}, "punch": {"uy": "load"}}
    assert np.argwhere(run.regions["right"].nodes()).tolist() == [[0, 18]]
    old = Run(ROOT / "tests/fixtures/version_1")
    assert (old.kinematics, old.regions, old.driver) == ("small", {}, None)


def test_the_report_leads_with_the_drivers_force_and_displacement(beam):
    page, run = report(beam), Run(beam)
    captions = [text for text in page.texts if " against " in text]
    assert captions == ["Force punch_fy against displacement punch_uy."]
    assert page.drawings_mention("Displacement punch_uy (mm)") and not page.drawings_mention("Axial stress")
    assert page.drawings_mention("left, y") == 1 and not page.drawings_mention("left, x")
    assert page.drawings_mention("punch: uy = load, to -0.1 mm")
    assert "punch (driver)|box from (9.4, 1.4) to (10.6, 2) mm|uy = load, to -0.1 mm" in "|".join(page.texts)
    assert {"-0.1 mm", f"{run['punch_fy'].min():.4g} N", "Peak force (N)", "Displacement range (mm)",
            "Strain: small strain. Stress: Cauchy stress."} <= set(page.texts)


def test_the_driver_comes_before_other_loads(tmp_path):
    simulate(tmp_path, CANTILEVER + "-grid_cells 8,2 -grid_size 8mm,1mm,1mm -bc_xmax_fx 5N -bc_xmax_rz load "
             "-load_peak 0.02 -output_frames 0")
    page = report(tmp_path)
    assert [text for text in page.texts if " against " in text] == [
        "Moment xmax_mz against rotation xmax_rz.", "Force xmax_fx against displacement xmax_ux."]
    assert "1.146 deg" in page.texts and page.drawings_mention("Moment (N mm)")
    assert page.drawings_mention("xmax: fx = 5 N; rz = load, to 1.146 deg")


def test_a_constant_weight_is_shown_against_temperature(tmp_path):
    table = tmp_path / "load.csv"
    table.write_text("time,ambient\n0,323\n500,400\n1000,323\n")
    simulate(tmp_path / "run", CANTILEVER + "-grid_cells 4,2 -bc_xmax_fx 50N -sma_alpha 1e-5", "-load_table",
             table)
    assert telling_axes(Run(tmp_path / "run")) == ("theta", "xmax_ux")


def test_a_pressure_with_no_resultant_is_shown_by_its_stress(tmp_path):
    simulate(tmp_path, "-sma_law alloy -geometry hole -grid_cells 12,12 -grid_size 6mm,6mm,1mm "
             "-region_bore cylinder:z,3mm,3mm,2mm -bc_bore_pressure load -load_peak 20MPa")
    assert telling_axes(Run(tmp_path)) == ("time", "stress_max")


def test_plots_and_measured_curves_take_the_regions_columns(ring, tmp_path):
    (tmp_path / "lab.csv").write_text("xmax_rz [deg],xmax_mz [N mm]\n0,0\n700,0.2\n")
    assert post("plot", ring, "--measured", tmp_path / "lab.csv", "-o", tmp_path / "a.svg") == 0
    drawing = (tmp_path / "a.svg").read_text()
    assert "Rotation xmax_rz (deg)" in drawing and "Moment xmax_mz (N mm)" in drawing
    assert "<!-- 700 -->" in drawing


def test_columns_that_a_restart_added_may_begin_with_gaps(tmp_path):
    simulate(tmp_path, BEAM + " -ts_max_time 5")
    simulate(tmp_path, "-ts_max_time 10 -region_new sphere:5mm,0,0.1mm -bc_new_ky 1e5", "-restart", tmp_path)
    run = Run(tmp_path)
    assert np.isnan(run["new_fy"][0]) and run["new_fy"][-1] > 0
    page = report(tmp_path)
    assert page.mentions("Force new_fy against") and not page.mentions("nan ")
    history = tmp_path / "history.csv"
    history.write_text(history.read_text().replace("\n0,", "\nnan,", 1))
    with pytest.raises(ResultError, match="not finite"):
        Run(tmp_path).history


def test_a_set_up_shows_faces_edges_and_points_on_both_sides(tmp_path):
    simulate(tmp_path, "-setup_only -grid_cells 8,6,4 -grid_size 8mm,6mm,4mm -bc_xmin_ux 0 -bc_xmin_uy 0 "
             "-bc_xmin_uz 0 -region_point sphere:4mm,3mm,0,0.01mm -bc_point_fz 2N "
             "-region_line box:1mm,5.99mm,1.99mm,7mm,7mm,2.01mm -bc_line_uy 0.1mm")
    page = report(tmp_path)
    assert {"set-up only", "fz = 2 N", "uy = 0.1 mm"} <= set(page.texts) and "Response" not in page.texts
    with house_style():
        figure = region_drawing(Run(tmp_path))
    legend = figure.subfigs[1].legends[0]
    colours = {text.get_text().split(":")[0]: np.array(patch.get_facecolor()[:3])
               for text, patch in zip(legend.texts, legend.get_patches())}
    turn, tilt = np.radians([35, 24])
    right = np.array([np.cos(turn), 0, -np.sin(turn)])
    up = np.array([-np.sin(tilt) * np.sin(turn), np.cos(tilt), -np.sin(tilt) * np.cos(turn)])
    for name, place, seen_in in [("xmin", (0, 1, 1), 1), ("point", (4, 3, 0), 1), ("line", (2.5, 6, 2), 0)]:
        for side, axes in enumerate(figure.axes):
            found = colour_at(figure, axes, ((1 - 2 * side) * right @ place, up @ place))
            is_shade_of_it = np.abs(found / found.max() - colours[name] / colours[name].max()).max() < 0.05
            assert is_shade_of_it == (side == seen_in), (name, side)
            assert (name in [text.get_text() for text in axes.texts]) == (side == seen_in)


def test_a_set_up_without_conditions_shows_the_grip_and_the_load(tmp_path):
    simulate(tmp_path, "-setup_only -grid_cells 8,2 -load_grip roller")
    page = report(tmp_path)
    assert page.drawings_mention("xmin: the grip, a roller") and page.drawings_mention("xmax: the end load")
    (tmp_path / "regions.h5").unlink()
    assert report(tmp_path).mentions("regions.h5 is missing")


def test_names_stay_text(beam, tmp_path):
    name = "_<img src=x>$\\q$"
    folder = shutil.copytree(beam, tmp_path / "copy")
    for file in ("summary.json", "history.csv"):
        spelling = json.dumps(name)[1:-1] if file.endswith("json") else name
        (folder / file).write_text((folder / file).read_text().replace("punch", spelling))
    with h5py.File(folder / "regions.h5", "r+") as file:
        file["regions"].move("punch", name)
    page = report(folder)
    assert f"{name} (driver)" in page.texts and all(found.get("src") != "x" for _, found in page.tags)
    assert not any(found.get("class") == "notice" for _, found in page.tags)


def test_a_rolled_beam_is_whole_and_at_true_scale_in_one_view(ring):
    painter = BodyPainter(Run(ring).fields, None, 600, (6, 4))
    straight, rolled = (Figure().subplots() for _ in range(2))
    for axes, frame in ((straight, 0), (rolled, -1)):
        painter.draw(axes, "phi", frame, (0, 1))
    assert straight.axis() == rolled.axis() and rolled.get_aspect() == 1
    assert_is_the_ring(*painted_places(rolled.images[-1]), tolerance=0.15)
    x, y = painted_places(straight.images[-1])
    assert (x.min(), x.max(), y.max()) == pytest.approx((0, 20, 0.2), abs=0.05)
    assert rolled.get_xlim()[0] < -RADIUS and rolled.get_ylim()[1] > 40 / np.pi


def test_the_reports_frames_and_the_animation_move(ring, tmp_path):
    page = report(ring)
    assert page.mentions("Strain: logarithmic") and page.mentions("Mode shapes about the deformed state")
    frames = json.loads(next(found["data-frames"] for tag, found in page.tags if tag == "input"))
    boxes = [Image.open(io.BytesIO(base64.b64decode(frame["images"][0].partition(",")[2]))).getbbox()
             for frame in frames]
    (length, _), _, diameters = [(right - left, bottom - top) for left, top, right, bottom in boxes]
    assert np.array(diameters) / length == pytest.approx((2 * RADIUS + 0.2) / 20, rel=0.04)
    assert post("gif", ring, "-o", tmp_path / "a.gif") == 0
    with Image.open(tmp_path / "a.gif") as animation:
        first = np.array(animation.convert("L"), dtype=int)
        animation.seek(2)
        assert (np.abs(np.array(animation.convert("L")) - first)[first.shape[0] // 3:] > 50).sum() > 300


def test_the_shape_can_be_chosen(beam, tmp_path):
    old = ROOT / "tests/fixtures/version_1"
    for folder, switch, deformed in [(beam, [], True), (beam, ["--undeformed"], False), (old, [], False),
                                     (old, ["--deformed"], True)]:
        assert post("field", folder, *switch, "-o", tmp_path / "a.svg") == 0
        assert ("deformed" in (tmp_path / "a.svg").read_text()) == deformed
    assert post("report", beam, "--undeformed", "-o", tmp_path / "a.html") == 0
    assert Page(tmp_path / "a.html").mentions("on the undeformed specimen")


def test_modes_are_drawn_about_the_deformed_state_even_without_frames(ring, tmp_path):
    bare = shutil.copytree(ring, tmp_path / "copy")
    (bare / "fields.h5").unlink()
    for run in (Run(ring), Run(bare)):
        state, mode = deformed_mode_shapes(run, run.modes, ["Mode 1"], True).axes[0].images
        assert_is_the_ring(*painted_places(state), tolerance=0.15)
        assert_is_the_ring(*painted_places(mode), tolerance=0.15 + 0.06 * 20)


def test_the_buckling_factor_and_its_mode_are_shown(tmp_path):
    _, summary = simulate(tmp_path, CANTILEVER + "-kinematics finite -grid_cells 20,2 -bc_xmax_fx load "
                          "-grid_size 20mm,0.5mm,1mm -load_peak -20N -ts_max_time 10 -analysis stability "
                          "-analysis_count 1 -output_frames 0 -inertia")  # which lets it stay straight
    page = report(tmp_path)
    assert f"Buckling factor {summary['analysis']['buckling_factor']:.5g}." in page.texts
    assert page.drawings_mention("Displacement over its largest value")


def test_a_solids_faces_carry_their_own_cells_values(block, monkeypatch):
    monkeypatch.setattr("smaphase_post.fields._SLAB", 1)
    fields = Run(block).fields
    whole, cut = (BodyPainter(fields, plane, 200, (6, 4)) for plane in (None, Plane("z", 0.25)))
    assert (len(whole.surface.cells), len(cut.surface.cells)) == (52, 38)
    for name in ("stress_xz", "stress_mises", "u_z"):
        layers = np.array([fields.section(name, -1, Plane("z", share)).values for share in (0.25, 0.75)])
        assert whole.values(name, -1) == pytest.approx(layers.ravel()[whole.surface.cells], rel=1e-12)
    middles = whole.surface.points[whole.surface.corners].mean(axis=1)
    centres = (np.column_stack(np.unravel_index(whole.surface.cells, (2, 3, 4)))[:, ::-1] + 0.5) * [2, 1, 1]
    assert np.abs((1e3 * middles - centres) / [2, 1, 1]).sum(axis=1) == pytest.approx(0.5)


def test_the_nearer_face_hides_the_farther_pixel_by_pixel():
    square = np.array([[0, 0], [10, 0], [10, 10], [0, 10]])
    points = np.vstack([np.column_stack([square, depth]) for depth in (square[:, 0], [5] * 4, [99] * 4)])
    faces = rasterise(points.astype(float), np.array([[0, 1, 2, 3], [4, 5, 6, 7], [11, 10, 9, 8]]), (11, 11),
                      is_solid=True).face
    assert (faces[:10, :5] == 1).all() and (faces[:10, 5:10] == 0).all() and (faces[10] == -1).all()


def test_a_million_cells_keep_their_thin_walls_in_few_faces():
    solid = np.ones((1000, 1000), bool)
    solid[101:899, 1:500] = False
    surface = surface_of(solid, (1.0, 1.0, 1.0), 100)
    corners = surface.points[surface.corners]
    assert len(corners) < 30_000
    assert np.prod((corners[:, 2] - corners[:, 0])[:, :2], axis=1).sum() == pytest.approx(solid.mean())
