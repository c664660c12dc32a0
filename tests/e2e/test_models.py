"""build rqt and build patches, and the questions that their layers answer."""

import io
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from conftest import HYPSO, answer, counters, hills, hypso, read_raster, refusal, write_raster
from matplotlib.tri import LinearTriInterpolator, Triangulation


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    heights = hills(150, 97).round().astype(np.int16)
    heights[30:41, 50:72] = heights[80, 9] = -32768
    hypso("load", folder / "s.hypso", write_raster(folder / "in.tif", heights, nodata=-32768))
    return (folder / "s.hypso").read_bytes(), *read_raster(folder / "in.tif")


@pytest.fixture
def ground(loaded):
    """The heights of s.hypso, whose first post stands at 500015,5499985."""
    Path("s.hypso").write_bytes(loaded[0])
    return loaded[1]


def build(kind, tolerance, *more, into="model"):
    return answer("build", "s.hypso", kind, "--into", into, "--tolerance", tolerance, *more)


def window(*more):
    hypso("window", "s.hypso", "--layer", "model", "-o", "out.tif", *more)
    return read_raster("out.tif")


def read_obj(path):
    lines = [line.split() for line in Path(path).read_text().splitlines()]
    vertices = np.array([words[1:4] for words in lines if words[:1] == ["v"]], float)
    faces = np.array([words[1:] for words in lines if words[:1] == ["f"]], int) - 1
    return vertices, faces


@pytest.mark.parametrize("rule", [4, 8])
@pytest.mark.parametrize("method", ["top-down", "bottom-up"])
def test_a_mesh_keeps_its_tolerance_and_its_voids(ground, loaded, rule, method):
    layer = build("rqt", 4.5, "--rule", rule, "--method", method)
    heights, transform = window()
    assert transform == loaded[2]
    assert np.array_equal(np.isnan(heights), np.isnan(ground))
    assert 4 < np.nanmax(abs(heights - ground)) == layer["greatest_error"] <= 4.5
    assert (layer["rule"], layer["method"], layer["tolerance"]) == (rule, method, 4.5)
    assert layer["leaves"] < layer["nodes"] < layer["triangles"] < ground.size
    assert layer["bytes"] > 0
    assert answer("info", "s.hypso", "--layer", "model")["layers"] == [layer]
    hypso("check", "s.hypso")


@pytest.mark.parametrize("kind", ["rqt", "patches"])
def test_no_tolerance_is_lossless(ground, kind):
    assert build(kind, 0)["greatest_error"] == 0
    assert np.array_equal(window()[0], ground, equal_nan=True)


def test_heights_and_profiles_lie_on_the_exported_mesh(ground):
    layer = build("rqt", 10)
    hypso("mesh", "s.hypso", "--layer", "model", "-o", "mesh.obj")
    vertices, faces = read_obj("mesh.obj")
    assert len(faces) == layer["triangles"]
    surface = LinearTriInterpolator(Triangulation(*vertices.T[:2], faces), vertices[:, 2])
    profile = hypso("profile", "s.hypso", "--layer", "model", "--from", "500100,5499900",
                    "--to", "504000,5497700", "--samples", 300).stdout
    rows = np.genfromtxt(io.StringIO(profile), delimiter=",", names=True)
    expected = surface(rows["x"], rows["y"]).filled(np.nan)
    assert 0 < np.isnan(expected).sum() < 100
    np.testing.assert_allclose(rows["elevation"], expected, atol=2e-3)
    at = hypso("elevation", "s.hypso", "--layer", "model", "--at", "503003.5,5498000.25").stdout
    assert float(at) == pytest.approx(float(surface(503003.5, 5498000.25)), abs=2e-3)


@pytest.mark.parametrize(("surface", "low", "high"), [
    ("average", -12, 12), ("upper", 0, 12), ("lower", -12, 0), ("ruled", -12, 12),
    ("quadric", -12, 12)])
def test_patches_keep_their_promises(ground, surface, low, high):
    layer = build("patches", 12, "--surface", surface)
    errors = window()[0] - ground
    assert np.array_equal(np.isnan(errors), np.isnan(ground))
    assert low <= np.nanmin(errors) < np.nanmax(errors) <= high
    assert np.nanmax(abs(errors)) == pytest.approx(layer["greatest_error"], abs=1e-12)
    assert layer["surface"] == surface
    assert layer["nodes"] < ground.size * 0.6
    hypso("check", "s.hypso")


@pytest.mark.parametrize("kind", ["rqt", "patches"])
def test_small_questions_read_few_pages(kind):
    hypso("synth", "s.hypso", "--size", 1000)
    assert build(kind, 2, "--memory", "16M")["pages"] > 60
    on = ["s.hypso", "--layer", "model"]
    assert counters("elevation", *on, "--at", "20000,9000")["pages_read"] <= 3
    assert counters("profile", *on, "--from", "100,100", "--to", "7000,100")["pages_read"] <= 6
    assert counters("window", *on, "--bbox", "0,0,900,900", "-o", "w.tif")["pages_read"] <= 3


@pytest.mark.parametrize("kind", ["rqt", "patches"])
def test_degrees_across_the_antimeridian(kind):
    heights = hills(40, 30).astype(np.float32)
    write_raster("in.tif", heights, corner=(179.8, -16), step=(0.01, -0.01), crs="EPSG:4326")
    hypso("load", "s.hypso", "in.tif")
    build(kind, 0)
    for longitude in ("180.105", "-179.895"):
        at = hypso("elevation", "s.hypso", "--layer", "model", "--at", f"{longitude},-16.055")
        assert float(at.stdout) == pytest.approx(heights[5, 30], abs=1e-3)


def test_info_says_when_the_source_has_changed(ground):
    def changed():
        return [layer["source_changed"] for layer in answer("info", "s.hypso")["layers"][-2:]]

    build("rqt", 5, into="mesh")
    build("patches", 5)
    assert changed() == [False, False]
    hypso("load", "s.hypso", write_raster("more.tif", np.zeros((3, 3), np.int16)))
    assert changed() == [True, True]
    hypso("drop", "s.hypso", "terrain")
    assert changed() == [True, True]
    assert np.nanmax(abs(window()[0] - ground)) <= 5


@pytest.mark.parametrize("kind", ["rqt", "patches"])
def test_wrong_calls_are_refused(ground, kind):
    build(kind, 5)
    call = ["build", "s.hypso", kind, "--into", "new"]
    for tolerance in ("-1", "five", "nan", "inf", ""):
        assert "--tolerance" in refusal(*call, "--tolerance", tolerance, status=2)
    assert "--tolerance" in refusal(*call, status=2)
    assert "--into" in refusal(*call[:3], "--tolerance", 1, status=2)
    call += ["--tolerance", 1]
    for option in ("--rule", "--method", "--surface"):
        assert option in refusal(*call, option, "6", status=2)
    assert "grid" in refusal(*call, "--layer", "model")
    assert "absent" in refusal(*call, "--layer", "absent")
    assert "already" in refusal(*call[:4], "model", "--tolerance", 1)
    assert [layer["name"] for layer in answer("info", "s.hypso")["layers"]] == ["terrain", "model"]


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_build_leaves_no_layer(how):
    hypso("synth", "s.hypso", "--size", 3000)
    size = Path("s.hypso").stat().st_size
    call = "build s.hypso rqt --into model --tolerance 0 --memory 8M --threads 1"
    with subprocess.Popen([HYPSO, *call.split()], stderr=subprocess.DEVNULL) as builder:
        while Path("s.hypso").stat().st_size == size and builder.poll() is None:
            time.sleep(0.002)
        builder.send_signal(how)
    assert builder.returncode != 0
    assert [layer["name"] for layer in answer("info", "s.hypso")["layers"]] == ["terrain"]
    assert sorted(path.name for path in Path().iterdir()) == ["s.hypso", "s.hypso-lock"]
    build("rqt", 200)
    hypso("check", "s.hypso")
