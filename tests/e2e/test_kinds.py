"""Commands against kinds of layer: the manual's table, levels, and two surfaces."""

import csv
import io
import json
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from conftest import BUILD, HYPSO, ROOT, answer, hills, hypso, read_raster, refusal, write_raster
from osgeo import gdal

PAGE = ROOT / "docs" / "reference" / "kinds.md"
EYE, FAR = "500615,5499385", "501005,5498905"
LAYERS = {"grid": "terrain", "stack": "patch,terrain"}
FEW = "--spacing 700 --radius 300"
CALLS = {
    "batch cumulative": f"{FEW} -o out.tif",
    "batch horizons": f"{FEW} --step 90",
    "batch intervisibility": "--spacing 700",
    "batch sites": f"{FEW} --count 1",
    "batch sky-view": "--radius 90 --azimuths 8 -o out.tif",
    "batch sunlight": "--radius 90 --time 2026-06-21T10:00Z -o out.tif",
    "batch tiles": "--zoom 0 -o out",
    "batch total": "--radius 90 --azimuths 8 -o out.tif",
    "batch viewsheds": FEW,
    "build grid": "--into new --resolution 100",
    "build hierarchy": "--into new --tolerances 40,20",
    "build patches": "--into new --tolerance 20",
    "build rqt": "--into new --tolerance 20",
    "build tin": "--into new --tolerance 20",
    "contour": "--interval 20",
    "elevation": f"--at {EYE}",
    "horizon": f"--at {EYE} --step 45",
    "los": f"--from {EYE} --to {FAR} --frequency 900",
    "mesh": "-o out.obj",
    "nearest": f"--at {EYE}",
    "panorama": f"--at {EYE} --width 400 -o out.svg",
    "profile": f"--from {EYE} --to {FAR} --samples 9",
    "remove": "--ids 1",
    "viewshed": f"--at {EYE}",
    "volume": "--above 200",
    "window": "--bbox 500300,5499000,500600,5499300",
}
OTHER_CALLS = {("viewshed", "viewsheds"): "",
               ("build hierarchy", "tin"): "--into new --method refined",
               ("build grid", "vectors"): "--into new --resolution 100 --field top"}


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kinds")
    store = folder / "t.hypso"
    heights = hills(48, 44).round()
    hypso("load", store, write_raster(folder / "t.tif", heights))
    hypso("load", store, "--layer", "patch",
          write_raster(folder / "p.tif", heights[10:20, 10:20] + 6, (500300, 5499700)))
    (folder / "p.csv").write_text("x,y,z\n500100,5499900,1\n501300,5499800,9\n500700,5498800,4\n")
    ring = [[500100, 5499900], [501300, 5499800], [500700, 5498800], [500100, 5499900]]
    (folder / "v.geojson").write_text(json.dumps({
        "type": "Feature", "id": 1, "properties": {"top": 9},
        "geometry": {"type": "Polygon", "coordinates": [ring]}}))
    for name, path in [("points", "p.csv"), ("vectors", "v.geojson")]:
        hypso("load", store, folder / path, "--layer", name, "--assign-crs", "EPSG:32633")
    for kind in ["rqt", "tin", "patches"]:
        hypso("build", store, kind, "--into", kind, "--tolerance", 3)
    hypso("build", store, "hierarchy", "--into", "hierarchy", "--tolerances", "40,12,3")
    hypso("batch", store, "viewsheds", *FEW.split(), "--into", "viewsheds")
    return store


@pytest.fixture(autouse=True)
def store(loaded, in_empty_folder):
    shutil.copy(loaded, "t.hypso")


def table():
    rows = [[cell.strip(" `") for cell in line.split("|")[1:-1]]
            for line in PAGE.read_text().splitlines() if line.startswith("|")]
    return {row[0]: dict(zip(rows[0][1:], row[1:], strict=True)) for row in rows[2:]}


def call(heading, layer, options):
    verb, *subword = heading.split()
    return [verb, "t.hypso", *subword, "--layer", layer, *options.split()]


def test_the_table_is_current_and_whole():
    made = (BUILD / "tools" / "packaging" / "kinds.md").read_text()
    assert PAGE.read_text() == made, "run: ninja -C build update-docs"
    headings = re.findall(r"^### (.*)", (PAGE.parent / "commands.md").read_text(), re.MULTILINE)
    upkeep = {"backup", "check", "compact", "drop", "info", "load", "refresh", "serve", "synth"}
    assert set(table()) == set(headings) - upkeep, "give the command its .kinds"
    cells = {cell for row in table().values() for cell in row.values()}
    reasons = set(re.findall(r"^(\d+)\. ", made, re.MULTILINE))
    assert cells - {"✓", "✓ any level"} <= reasons


@pytest.mark.parametrize("heading", table())
def test_every_cell_is_true(heading, loaded):
    for kind, cell in table()[heading].items():
        shutil.copy(loaded, "t.hypso")
        shutil.rmtree("out", ignore_errors=True)
        options = OTHER_CALLS.get((heading, kind), CALLS[heading])
        options += " --level 1" if "level" in cell else ""
        done = subprocess.run([HYPSO, *call(heading, LAYERS.get(kind, kind), options)],
                              capture_output=True, text=True, timeout=60, check=False)
        if "✓" in cell:
            assert done.returncode == 0, (kind, done.stderr)
        else:
            assert done.returncode == 1 and f"of kind {kind}" in done.stderr, (kind, done.stderr)
            assert re.search(rf"^{cell}\. (.*)", PAGE.read_text(), re.MULTILINE)[1] in done.stderr


def degrees(name, west, step):
    write_raster("d.tif", hills(36, 12), (west, 6 * step), (step, -step), "EPSG:4326")
    hypso("load", "t.hypso", "d.tif", "--layer", name)
    hypso(*call("build rqt", name, f"--into {name}-mesh --tolerance 0"))


@pytest.mark.parametrize(("west", "step"), [(179, 0.1), (0, 10)])
def test_a_box_of_all_longitudes_holds_a_layer_across_180_degrees(west, step):
    degrees("far", west, step)
    for layer in ["far", "far-mesh"]:
        for verb, options in [("volume", "--above 0"), ("volume", "--against far"),
                              ("window", "-o w.tif")]:
            assert (answer(*call(verb, layer, options + " --bbox -180,-90,180,90"))
                    == pytest.approx(answer(*call(verb, layer, options))))
    degrees("globe", -180, 10)
    hypso(*call("volume", "globe", "--against far -o change.tif"))
    assert gdal.Open("change.tif").RasterXSize == 36


def test_an_area_at_both_ends_of_a_layer_is_never_halved():
    degrees("globe", -180, 10)
    across, beside = " --bbox 140,-30,-140,30", " --bbox 140,-30,180,30"
    for verb, layer, options in [
            ("build tin", "globe", "--into new"), ("build rqt", "globe", "--into r --tolerance 9"),
            ("volume", "globe-mesh", "--above 0"),
            ("contour", "globe-mesh", "--interval 50 -o c.geojson"),
            ("mesh", "globe-mesh", "-o m.obj"), ("window", "globe-mesh", "-o w.tif")]:
        assert "each side" in refusal(*call(verb, layer, options + across), status=2)
        hypso(*call(verb, layer, options + beside))
    assert answer(*call("window", "globe", "-o w.tif" + across))["columns"] == 8
    # These span the globe too, but their lattices do not close round it.
    degrees("odd", -180, 10.1)
    degrees("small", 10, 0.5)
    for layer, lattice in [("odd", ""), ("small,globe", " --lattice small")]:
        for verb, options in [("volume", "--above 0"), ("contour", "--interval 50 -o c.geojson"),
                              ("mesh", "-o m.obj"), ("window", "-o w.tif")]:
            assert "each side" in refusal(*call(verb, layer, options + lattice + across), status=2)
    assert (answer(*call("volume", "small,globe", "--above 0" + across))
            == pytest.approx(answer(*call("volume", "globe", "--above 0" + across)), rel=1e-12))


def triangles_of(path):
    lines = [line.split() for line in Path(path).read_text().splitlines()]
    corners = np.array([line[1:] for line in lines if line[0] == "v"], float)
    return corners[np.array([line[1:] for line in lines if line[0] == "f"], int) - 1]


def heights_on(triangles, points):
    a, sides = triangles[:, 0], triangles[:, 1:] - triangles[:, :1]
    weights = np.einsum("ptk,tkj->ptj", points[:, None] - a[:, :2], np.linalg.inv(sides[..., :2]))
    depth = np.minimum(weights.min(axis=2), 1 - weights.sum(axis=2))
    best = depth.argmax(axis=1)
    return a[best, 2] + (weights[range(len(points)), best] * sides[best, :, 2]).sum(axis=1)


@pytest.mark.parametrize("level", [0, 1])
def test_a_level_is_the_surface_of_its_mesh(level):
    def rows(heading):
        text = hypso(*call(heading, "hierarchy", f"{CALLS[heading]} --level {level}")).stdout
        return np.array([[float(value) for key, value in row.items() if key in "x y z elevation"]
                         for row in csv.DictReader(io.StringIO(text))])

    hypso(*call("mesh", "hierarchy", f"--level {level} -o level.obj"))
    triangles = triangles_of("level.obj")
    lines = json.loads(hypso(*call("contour", "hierarchy",
                                   f"--interval 30 --3d --level {level}")).stdout)["features"]
    contours = np.concatenate([line["geometry"]["coordinates"] for line in lines])
    for points in [rows("profile"), rows("window"), rows("horizon"), contours]:
        np.testing.assert_allclose(points[:, 2], heights_on(triangles, points[:, :2]), atol=1e-2)
    sides = triangles[:, 1:, :2] - triangles[:, :1, :2]
    volume = (np.linalg.det(sides) / 2 * triangles[..., 2].mean(axis=1)).sum()
    found = answer(*call("volume", "hierarchy", f"--above 0 --level {level}"))
    assert found["volume"] == pytest.approx(volume)
    finest = answer(*call("volume", "hierarchy", "--above 0"))["volume"]
    change = answer(*call("volume", "hierarchy", f"--against hierarchy --against-level {level}"))
    assert change["net"] == pytest.approx(finest - volume) and change["cut"] > 0
    assert "of kind grid" in refusal(*call("volume", "terrain", "--above 0 --level 0"), status=2)


@pytest.mark.parametrize("layer", ["rqt", "tin --resolution 70", "hierarchy --level 1"])
def test_counts_on_a_mesh_are_the_sum_of_its_viewsheds(layer):
    name, *options = layer.split()
    options = " ".join([*options, "--height 25"])
    Path("eyes.csv").write_text(f"x,y,radius\n{EYE},\n{FAR},400\n")
    hypso(*call("batch cumulative", name, f"--observers eyes.csv {options} -o n.tif --into n"))
    counts, corner = read_raster("n.tif")
    hypso(*call("window", "n", "--bbox 0,0,9e6,9e6 -o kept.tif"))
    np.testing.assert_equal(read_raster("kept.tif")[0], counts)
    hypso(*call("viewshed", name, f"--at {EYE} {options} -o one.tif"))
    hypso(*call("viewshed", name, f"--at {FAR} --radius 400 {options} -o two.tif"))
    (expected, whole), (near, place) = read_raster("one.tif"), read_raster("two.tif")
    row, column = round((place[3] - whole[3]) / whole[5]), round((place[0] - whole[0]) / whole[1])
    rows, columns = np.nonzero(near == 1)
    expected[rows + row, columns + column] += 1
    np.testing.assert_equal((counts, corner), (expected, whole))
    assert np.nanmax(counts) == 2
    said = {key.lower(): value for key, value in gdal.Open("n.tif").GetMetadata().items()}
    assert said.get("level") == ("1" if name == "hierarchy" else None)


def test_patches_and_stacks_are_taken_at_their_posts():
    for number, layer in enumerate(["patches", "patch,terrain"]):
        hypso(*call("window", layer, "--bbox 0,0,9e6,9e6 -o posts.tif"))
        hypso("load", "t.hypso", "posts.tif", "--layer", f"posts{number}")
        change = answer(*call("volume", layer, f"--against posts{number}"))
        assert (change["cut"], change["fill"]) == (0, 0)
        assert change["area"] == pytest.approx(47 * 43 * 900)
    done = hypso(*call("volume", "patch,terrain", "--against terrain --json"))
    assert json.loads(done.stdout)["fill"] == pytest.approx(100 * 900 * 6)
    assert "--lattice" in done.stderr


def test_a_grid_of_a_stack_follows_every_member():
    hypso(*call("build grid", "patch,terrain", "--like terrain --into merged"))
    compare = call("volume", "merged", "--against terrain")
    assert answer(*compare)["net"] == pytest.approx(100 * 900 * 6)
    raised = hills(48, 44).round()[10:20, 10:20] + 9
    hypso("load", "t.hypso", "--layer", "patch", write_raster("p.tif", raised, (500300, 5499700)))
    assert "refresh" in hypso(*compare).stderr
    hypso("refresh", "t.hypso", "merged")
    assert answer(*compare)["net"] == pytest.approx(100 * 900 * 9)


def test_cut_and_fill_with_their_difference(loaded):
    boundary = ["--polygon", loaded.with_name("v.geojson")]
    done = hypso(*call("volume", "patch", "--against terrain --json -o change.tif"), *boundary)
    found = json.loads(done.stdout)
    assert found["fill"] == found["net"] == pytest.approx(6 * found["area"])
    assert found["area"] + found["missing_area"] == pytest.approx(630000)
    assert "of the polygon lacks ground" in done.stderr
    change, corner = read_raster("change.tif")
    assert corner[:4] == (500300, 30, 0, 5499700) and np.isnan(change).any()
    assert set(change[~np.isnan(change)]) == {6}
    back = answer(*call("volume", "terrain", "--against patch"))
    assert back["net"] == pytest.approx(-6 * 270**2)
    hypso(*call("volume", "tin", "--against rqt --resolution 10 --map -o map.svg"))
    assert "Fill" in Path("map.svg").read_text()
    hypso("build", "t.hypso", "tin", "--layer", "points", "--into", "sparse")
    assert "a post every" in hypso(*call("volume", "sparse", "--against sparse -o none.tif")).stderr
    assert np.nanmax(np.abs(read_raster("none.tif")[0])) == 0
    hypso("load", "t.hypso", "--layer", "other",
          write_raster("other.tif", hills(9, 9), crs="EPSG:32634"))
    assert "different CRSs" in refusal(*call("volume", "terrain", "--against other"))
    assert "of kind points" in refusal(*call("volume", "terrain", "--against points"))
    assert "--resolution" in refusal(*call("volume", "tin", "--against rqt --resolution 9"),
                                     status=2)
