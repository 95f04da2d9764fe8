"""The reports and figures of smaphase-post, for each kind of run."""
import json
import os
import shutil
import subprocess
import sys
import time

import h5py
import matplotlib
import numpy as np
import pytest
from PIL import Image

from post import Page, Run, in_browser, post, report
from program import ENVIRONMENT, ROOT, command, launch, simulate

AWKWARD = "_<img src=x> & $\\q$ é"


@pytest.fixture(scope="module")
def plate(tmp_path_factory):
    folder = tmp_path_factory.mktemp("post") / AWKWARD
    simulate(folder, "-sma_law memory -geometry hole -grid_cells 12,6 -grid_size 12mm,6mm,0.5mm "
                     "-geometry_cut false "
                     "-output_frames 9 -ts_rtol 1e-3 -ts_atol 1e-3")
    return folder


def test_the_page_is_complete_and_keeps_names_as_text(plate):
    page = report(plate)
    assert {"Response", "Fields", "Energy ledger", "Solver", "-sma_sigma_r", AWKWARD, str(plate),
            f"{Run(plate).summary['loop_area'] / 1e6:.4g} MJ/m³"} <= set(page.texts)
    links = [value for _, found in page.tags for key, value in found.items() if key in ("src", "href")]
    assert len(links) >= 8 and all(link.startswith("data:image/") for link in links)


def test_the_slider_shows_each_frames_own_values(plate, tmp_path):
    report(plate)
    seen = in_browser(plate / "report.html", """
        const seen = [], picture = document.querySelector(".panels img");
        for (const frame of [0, 4, 2]) {
          const loaded = new Promise(done => { picture.onload = done; });
          slider.value = frame;
          slider.dispatchEvent(new Event("input"));
          await loaded;
          const canvas = document.createElement("canvas").getContext("2d");
          canvas.drawImage(picture, 0, 0);
          seen.push({frame, pixels: [...canvas.getImageData(0, 0, 12, 6).data],
                     text: document.getElementById("readout").textContent,
                     marker: document.getElementById("marker").offsetTop,
                     broken: [...document.images].filter(i => i.complete && !i.naturalWidth).length});
        }
        return seen;""", tmp_path)
    with h5py.File(plate / "fields.h5") as file:
        solid = file["solid"][:] > 0
        for state in seen:
            pixels = np.reshape(state["pixels"], (6, 12, 4))[::-1]
            phi = np.clip(file[f"frames/{state['frame']:06d}/phi"][:], 0, 1)
            assert np.abs(pixels - matplotlib.colormaps["viridis"](phi, bytes=True))[solid].max() <= 6
            assert not solid.all() and not pixels[~solid, 3].any()
            assert state["text"].startswith(f"t = {file['time'][state['frame']]:.4g} s")
            assert state["broken"] == 0
    assert seen[0]["pixels"] != seen[1]["pixels"]
    assert seen[0]["marker"] > seen[2]["marker"] > seen[1]["marker"]


def test_a_job_is_reported_while_it_runs_and_after_a_kill(tmp_path):
    options = "-grid_cells 20,2 -load_cycles 2000 -output_frames 5000".split()
    with subprocess.Popen(command("-output_dir", tmp_path, *options), env=ENVIRONMENT,
                          stdout=subprocess.DEVNULL) as job:
        try:
            while not ((tmp_path / "history.csv").exists() and len(Run(tmp_path).fields or []) > 2):
                assert job.poll() is None
                time.sleep(0.2)
            pages = [report(tmp_path)]
            assert job.poll() is None
        finally:
            job.kill()
    for page in [*pages, report(tmp_path)]:
        assert "running or killed" in page.texts and page.mentions("may be incomplete")
        assert page.count("input") == 1


def test_missing_and_damaged_files_cost_only_their_sections(plate, tmp_path):
    folder = shutil.copytree(plate, tmp_path / "copy")
    (folder / "summary.json").unlink()
    os.truncate(folder / "fields.h5", 3000)
    page = report(folder)
    assert "Energy ledger" in page.texts and page.mentions("fields.h5 cannot be read")
    (folder / "history.csv").write_text("time,stre")
    assert report(folder).mentions("No step")


def test_cycles_are_tabulated_in_engineering_units(plate, tmp_path):
    cycles = [{"complete": True, "upper_plateau_stress": 2.345e8, "residual_strain": 0.00125},
              {"complete": False, "upper_plateau_stress": None, "residual_strain": 0}]
    (tmp_path / "summary.json").write_text(json.dumps({**Run(plate).summary, "cycles": cycles}))
    assert ("Upper plateau (MPa)|Residual strain (%)|1|234.5|0.125|2, incomplete|–|0"
            in "|".join(report(tmp_path).texts))


@pytest.mark.parametrize("options, expected, sliders", [
    ("-point -sma_law memory -load_table TABLE", "Axial strain against temperature θ.", 0),
    ("-grid_cells 2,6,6 -grid_size 2mm,2mm,2mm -geometry tube -sma_law memory -load_control twist "
     "-load_rate 0.02 -load_peak 0.005 -output_frames 3", "Torque against twist.", 1),
    ("-grid_cells 20,2 -ts_max_time 0 -analysis modes -output_frames 0", "Mode shapes", 0),
    ("-grid_cells 20,2 -ts_max_time 4 -analysis stability -output_frames 1", "Growth rate (1/s)", 1),
])
def test_each_kind_of_run_gets_its_own_figures(tmp_path, options, expected, sliders):
    table = tmp_path / "load.csv"
    table.write_text("time,stress,ambient\n0,0,350\n10,1e8,350\n500,1e8,250\n1000,1e8,350\n")
    simulate(tmp_path / "run", "", *(table if word == "TABLE" else word for word in options.split()))
    page = report(tmp_path / "run")
    assert page.mentions(expected) and page.count("input") == sliders
    assert not any(found.get("class") == "notice" for _, found in page.tags)


def test_calibrations_are_reported(tmp_path):
    simulate(tmp_path / "test", "-point -sma_law memory -thermal_isothermal")
    sheet = "-calibrate_ms 291 -calibrate_mf 278 -calibrate_as 308 -calibrate_af 323".split()
    for name, options in (("sheet", sheet), ("fit", ["-calibrate_check", tmp_path / "test/history.csv"])):
        done = launch("-output_dir", tmp_path / name, *options)
        assert done.returncode == 0, done.stderr
    assert {"Data sheet", "291", "-sma_friction"} <= set(report(tmp_path / "sheet").texts)
    assert report(tmp_path / "fit").mentions("history.csv: isothermal at 323.0 K, left out of the fit")
    assert post("plot", tmp_path / "fit", tmp_path / "test") == 0


def test_overlays_carry_units_and_names_in_each_format(plate, tmp_path):
    (tmp_path / "lab.csv").write_text("strain [%],stress [MPa]\n0,0\n1,250\n")
    for kind, start in (("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")):
        assert post("plot", plate, "--measured", tmp_path / "lab.csv", "-o", tmp_path / f"a.{kind}") == 0
        assert (tmp_path / f"a.{kind}").read_bytes().startswith(start)
    drawing = (tmp_path / "a.svg").read_text()
    assert all(text in drawing for text in ("Axial stress (MPa)", "Axial strain (%)", "lab, measured", " é"))


def test_fields_are_drawn_and_animated(plate, tmp_path):
    assert post("gif", plate, "-f", "theta", "-o", tmp_path / "a.gif") == 0
    assert Image.open(tmp_path / "a.gif").n_frames == 9
    assert post("field", plate, "-f", "stress_xx", "--time", 5, "-o", tmp_path / "a.svg") == 0
    assert all(text in (tmp_path / "a.svg").read_text() for text in ("t = 5.38 s", "x (mm)", "(MPa)"))
    assert post("overview", plate, "--times", 0, 10.76, "-o", tmp_path / "b.svg") == 0
    assert "2:  t = 10.76 s" in (tmp_path / "b.svg").read_text()


def test_the_fields_of_law_alloy_are_drawn(tmp_path):
    simulate(tmp_path, "-sma_law alloy -sma_training_strain 1% -sma_grain_size 5mm -sma_grain_scatter 2 "
             "-grid_cells 20,2 -load_peak 800MPa")
    for name, label in [("plastic_strain_xx", "Plastic strain xx (%)"), ("training", "Training ζ"),
                        ("theta_a", "θ_A (K)")]:
        assert post("field", tmp_path, "-f", name, "-o", tmp_path / "a.svg") == 0
        assert label in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize("arguments, message", [
    ("plot -y nothing", "lacks"), ("plot -o a.bmp", "must end in .png"), ("plot --labels a b", "2 labels"),
    ("field -f nothing", "it has"), ("field --frame 9", "frames 0 to 8"), ("field --time 99", "none at 99"),
    ("field --slice x", "two-dimensional"), ("gif --range 1 0", "lower end"),
    ("plot --measured absent.csv", "absent.csv"), ("report -o history.csv", "must end in .html"),
])
def test_bad_requests_are_refused(plate, capsys, arguments, message):
    name, *options = arguments.split()
    assert post(name, plate, *options) == 2
    assert message in capsys.readouterr().err


def test_pip_installs_a_working_command(plate, tmp_path):
    source = shutil.copytree(ROOT / "postprocess", tmp_path / "source")
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    subprocess.run([sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", tmp_path / "v"],
                   check=True)
    subprocess.run([tmp_path / "v/bin/python", "-m", "pip", "install", "--quiet", "--no-index",
                    "--no-build-isolation", "--no-deps", source], check=True, env=environment)
    shutil.rmtree(source)
    done = subprocess.run([tmp_path / "v/bin/smaphase-post", "report", plate, "-o", "page.html"],
                          cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.stdout == f"{tmp_path / 'page.html'}\n", done.stderr
    assert Page(tmp_path / "page.html").count("input") == 1
    assert list(tmp_path.glob("v/lib/*/site-packages/smaphase_post/py.typed"))
