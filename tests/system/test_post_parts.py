"""smaphase-post on parts: cut cells, an origin and graded lines."""
import base64
import io
import json
import re
import shutil
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

from part_shapes import LUG, lug_dxf
from post import Plane, Run, post, report
from program import simulate
from results import read_frames
from smaphase_post.body import Body
from smaphase_post.grid import Grid
from smaphase_post.painters import BodyPainter, SectionPainter, colour_limits
from smaphase_post.region_drawing import region_drawing
from smaphase_post.style import house_style

BORE = "-region_bore cylinder:z,0.5mm,12mm,1.3mm -bc_bore_convection 10"


@pytest.fixture(scope="module")
def plate(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plate")
    simulate(folder, f"{LUG} {BORE} -ts_max_time 1 -output_frames 3 -analysis modes -analysis_count 1",
             "-geometry_file", lug_dxf(folder))
    return folder


@pytest.fixture(scope="module")
def slab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("slab")
    simulate(folder, "-sma_law alloy -grid_spacing 0.5mm -grid_layers 2 -geometry_thickness 1mm "
             "-load_peak 50MPa -ts_max_time 1 -output_frames 2 -geometry_file", lug_dxf(folder))
    return folder


def test_the_reader_gives_what_h5py_does(plate, slab):
    for folder in (plate, slab):
        fields, last = Run(folder).fields, read_frames(folder)[1][-1]
        np.testing.assert_equal({name: fields.array(name) for name in last}, last)
        theta = last["theta"].ravel()
        assert np.array_equal(fields.at_cells("theta", -1, np.arange(theta.size)), theta)
        assert np.array_equal(fields.solid(), last["stress"].any(axis=-1))
        assert [line[[0, -1]] * 1e3 for line in fields.lines[:2]] == [pytest.approx((-3, 7)),
                                                                      pytest.approx((10, 14))]
    section = Run(slab).fields.section("phi", -1, Plane("x", 0.36))
    assert section.position == pytest.approx(0.75e-3) and section.centres[0][0] == pytest.approx(10.25e-3)
    assert np.isnan(section.values[:, 3:5]).all() and not np.isnan(section.values[:, 0]).any()


def test_a_section_has_the_true_outline_in_the_true_place(plate, slab):
    for folder, tolerance in ((plate, 0.06), (slab, 0.1)):
        image = SectionPainter(Run(folder).fields, Plane(), 200).draw(Figure().subplots(), "phi", 0, (0, 1))
        blank = np.ma.getmaskarray(image.get_array())
        assert image.get_extent() == pytest.approx((-3, 7, 10, 14))
        y, x = (np.indices(blank.shape) + 0.5) * 10 / blank.shape[1]
        radius = np.hypot(x - 3.5, y - 2)
        assert blank[radius < 1.2 - tolerance].all() and not blank[radius > 1.2 + tolerance].any()


def test_a_ball_is_round_and_a_thin_wall_is_kept():
    grid, fine = Grid.even((10, 10, 10), (10, 10, 10)), (np.indices((80, 80, 80)) + 0.5) / 8
    shares = (np.linalg.norm(fine - 5.2, axis=0) < 4).reshape([10, 8] * 3).mean(axis=(1, 3, 5))
    surface = Body.of(grid, shares).surface(100)
    assert np.abs(np.linalg.norm(surface.points - 5.2, axis=1) - 4).max() < 0.2
    assert surface.at_points(grid.points) == pytest.approx(surface.points)
    shares[:] = 0
    shares[:, 4] = 0.3
    assert np.ptp(Body.of(grid, shares).surface(100).points, axis=0) == pytest.approx((10, 0.3, 10), abs=0.05)


def test_slivers_do_not_set_the_colours(plate, tmp_path):
    folder = shutil.copytree(plate, tmp_path / "copy")
    with h5py.File(folder / "fields.h5", "r+") as file:
        sliver = tuple(np.argwhere((file["solid"][:] > 0) & (file["solid"][:] < 0.2))[0])
        file["frames/000002/theta"][sliver] = 1e4
    fields = Run(folder).fields
    assert np.nanmax(fields.section("theta").values) == 1e4
    for painter in (SectionPainter(fields, Plane(), 100), BodyPainter(fields, None, 100, (6, 4))):
        assert colour_limits("theta", [painter.values("theta", -1)])[1] < 400


def test_a_region_is_drawn_on_the_outline(plate, tmp_path):
    bare = shutil.copytree(plate, tmp_path / "copy")
    (bare / "fields.h5").unlink()
    for run in (Run(plate), Run(bare)):
        with house_style():
            drawn = region_drawing(run).axes[0].collections[list(run.regions).index("bore")]
        edges = np.array(drawn.get_segments())
        assert np.linalg.norm(edges - [0.5, 12], axis=-1) == pytest.approx(1.2, abs=0.08)
        length = np.linalg.norm(edges[:, 1] - edges[:, 0], axis=-1).sum()
        assert length == pytest.approx(2.4 * np.pi, rel=0.05)


def test_the_report_shows_a_solid_part_whole_and_shaded(slab):
    page = report(slab)
    assert page.mentions("on the deformed specimen") and page.mentions("z = 0.75 mm")
    assert page.mentions("lug.dxf, 10 × 4 × 1 mm · 20 × 8 × 2 cells in 3D")
    frames = json.loads(next(found["data-frames"] for tag, found in page.tags if tag == "input"))
    phi = np.array(Image.open(io.BytesIO(base64.b64decode(frames[0]["images"][0].partition(",")[2]))))
    assert len(np.unique(phi[phi[..., 3] > 0], axis=0)) > 6  # one colour, lit from all sides of the bore
    # At rest, the picture lies on the grey shape of the backdrop.
    images = [found for tag, found in page.tags if tag == "img"]
    at = next(n for n, found in enumerate(images) if found.get("class") == "backdrop")
    left, _, width, height = (float(share) / 100
                              for share in re.findall(r"([\d.]+)%", images[at + 1]["style"]))
    drawing = ElementTree.fromstring(base64.b64decode(images[at]["src"].partition(",")[2]))
    ghost = next(drawing.iter("{http://www.w3.org/2000/svg}image"))
    size = [float(length) for length in drawing.get("viewBox").split()[2:]]
    assert (left, width, height) == pytest.approx(
        (float(ghost.get("x")) / size[0], float(ghost.get("width")) / size[0],
         float(ghost.get("height")) / size[1]), abs=0.01)


def test_every_picture_takes_a_part(plate, slab, tmp_path):
    page = report(plate)
    assert page.mentions("Mode shapes about")
    assert not any(found.get("class") == "notice" for _, found in page.tags)
    assert post("gif", plate, "--undeformed", "-o", tmp_path / "a.gif") == 0
    assert post("spacetime", plate, "-o", tmp_path / "a.svg") == 0
    assert "<!-- −2 -->" in (tmp_path / "a.svg").read_text()
    assert post("field", slab, "--slice", "x=-1.2mm", "-o", tmp_path / "b.svg") == 0
    assert "x = -1.25 mm" in (tmp_path / "b.svg").read_text()
    assert post("field", slab, "--slice", "y=2mm", "-o", tmp_path / "b.svg") == 2
