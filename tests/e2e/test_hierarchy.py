"""Hierarchies through build, info, mesh, elevation, los and check."""

import json
import struct
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from conftest import answer, counters, hills, hypso, read_raster, refusal, write_raster
from matplotlib.tri import LinearTriInterpolator, Triangulation
from osgeo import osr
from test_mesh import areas, read_obj, through_assimp

COLUMNS, ROWS, STEP = 60, 50, 30
WEST, NORTH = 500015, 5499985
AREA = (COLUMNS - 1) * (ROWS - 1) * STEP**2
HEIGHTS = hills(COLUMNS, ROWS, roughness=8)
Y, X = np.mgrid[NORTH : NORTH - ROWS * STEP : -STEP, WEST : WEST + COLUMNS * STEP : STEP]
LEVELS = ("s.hypso", "--layer", "levels")
METHODS = {
    "adaptive": ("--tolerances", "40,15,5"),
    "ternary": ("--method", "ternary", "--tolerances", "40,15,5"),
    "refined": ("--method", "refined"),
}


def load():
    hypso("load", "s.hypso", write_raster("in.tif", HEIGHTS))


def build(*options, into="levels"):
    return answer("build", "s.hypso", "hierarchy", "--into", into, *options)


def mesh(*options):
    hypso("mesh", *LEVELS, *options, "-o", "m.obj")
    return read_obj("m.obj")


def heights_on(vertices, faces, x=X, y=Y):
    surface = Triangulation(vertices[:, 0] - WEST, vertices[:, 1] - NORTH, faces)
    return LinearTriInterpolator(surface, vertices[:, 2])(x - WEST, y - NORTH).filled(np.nan)


def assert_watertight(vertices, faces):
    assert areas(vertices[faces]).min() > 0
    assert areas(vertices[faces]).sum() == pytest.approx(AREA)
    edges = Counter((face[k - 1], face[k]) for face in faces for k in range(3))
    assert max(edges.values()) == 1
    rim = sum(np.hypot(*(vertices[a] - vertices[b])[:2]) for a, b in edges if (b, a) not in edges)
    assert rim == pytest.approx(2 * STEP * (COLUMNS + ROWS - 2))


def write_in_degrees(path, kind, points):
    utm, degrees = osr.SpatialReference(), osr.SpatialReference()
    utm.ImportFromEPSG(32633)
    degrees.SetFromUserInput("OGC:CRS84")
    moved = [at[:2] for at in osr.CoordinateTransformation(utm, degrees).TransformPoints(points)]
    shape = {"type": kind, "coordinates": [moved] if kind == "Polygon" else moved}
    feature = {"type": "Feature", "properties": {}, "geometry": shape}
    Path(path).write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    return path


@pytest.mark.parametrize("method", METHODS)
def test_info_tells_the_truth_about_each_level(method):
    load()
    build(*METHODS[method])
    layer, = answer("info", *LEVELS)["layers"]
    assert layer["method"] == method
    levels = layer["levels"]
    for index in (0, len(levels) // 2, len(levels) - 1):
        level = levels[index]
        vertices, faces = mesh("--level", index)
        assert_watertight(vertices, faces)
        assert len(faces) == level["triangles"]
        worst = np.abs(heights_on(vertices, faces) - HEIGHTS).max()
        assert worst == pytest.approx(level["greatest_error"], abs=1e-4)
        assert worst <= level.get("tolerance", np.inf)
        corners = vertices[faces]
        perimeters = np.linalg.norm((corners - np.roll(corners, 1, 1))[..., :2], axis=2).sum(1)
        thinness = perimeters**2 / areas(corners) / (12 * np.sqrt(3))
        assert thinness.mean() == pytest.approx(level["sliveriness"])
    if method != "refined":
        growth = levels[1]["triangles"] / levels[0]["triangles"]
        assert levels[0]["children"] == pytest.approx(growth)
    assert answer("check", "s.hypso")["sound"]


def test_adaptive_levels_are_less_slivery_and_each_option_counts():
    load()
    ternary = build(*METHODS["ternary"])["levels"][-1]["sliveriness"]
    options = [build(*METHODS["adaptive"], "--significance", n, into=f"option{n}")["levels"][-1]
               for n in (1, 2, 3, 4)]
    assert len({option["sliveriness"] for option in options}) == 4
    assert max(option["sliveriness"] for option in options) < ternary / 3


def test_elevation_takes_a_level_or_the_error_allowed():
    load()
    build(*METHODS["adaptive"])
    x, y = np.array([WEST + 411.5, WEST + 1200]), np.array([NORTH - 700.25, NORTH - 33])
    Path("p.csv").write_text(f"x,y\n{x[0]},{y[0]}\n{x[1]},{y[1]}\n0,0\n")
    expected = heights_on(*mesh("--level", 1), x, y)
    rows = hypso("elevation", *LEVELS, "--tolerance", 20, "--points", "p.csv").stdout.splitlines()
    assert [float(row.split(",")[2]) for row in rows[1:3]] == pytest.approx(expected, abs=1e-3)
    at = ("--at", f"{x[0]},{y[0]}")
    for level, heights in ((("--level", 1), expected), ((), heights_on(*mesh(), x, y))):
        assert answer("elevation", *LEVELS, *at, *level)["elevation"] == pytest.approx(heights[0])
    assert hypso("elevation", *LEVELS, "--at", "0,0").stdout == "nodata\n"
    assert "the finest has an error" in refusal("elevation", *LEVELS, *at, "--tolerance", 1)
    assert "no level 3" in refusal("elevation", *LEVELS, *at, "--level", 3, status=2)


def glb_states(path):
    data = Path(path).read_bytes()
    size, = struct.unpack_from("<I", data, 12)
    scene = json.loads(data[20 : 20 + size])

    def positions(index):
        accessor = scene["accessors"][index]
        view = scene["bufferViews"][accessor["bufferView"]]
        start = 28 + size + view.get("byteOffset", 0) + accessor.get("byteOffset", 0)
        strides = (view.get("byteStride", 12), 4)
        floats = np.ndarray((accessor["count"], 3), "<f4", data, start, strides)
        return floats[:, [0, 2, 1]] * [1, -1, 1]

    primitive, = scene["meshes"][0]["primitives"]
    finished = positions(primitive["attributes"]["POSITION"])
    reduced = finished + positions(primitive["targets"][0]["POSITION"])
    return finished, reduced, scene["meshes"][0]["weights"]


@pytest.mark.parametrize("method", ["adaptive", "refined"])
def test_morph_runs_from_the_parents_surface(method):
    load()
    finest = len(build(*METHODS[method])["levels"]) - 1
    parents = mesh("--level", finest - 1)
    vertices, faces = mesh("--morph", 0)
    assert_watertight(vertices, faces)
    middles = vertices[faces].mean(1)
    assert heights_on(*parents, middles[:, 0], middles[:, 1]) == pytest.approx(middles[:, 2])

    hypso("mesh", *LEVELS, "--morph", 0.25, "--origin", f"{WEST},{NORTH}", "-o", "m.glb")
    finished, reduced, weights = glb_states("m.glb")
    assert weights == [0.75]
    blend = finished + 0.75 * (reduced - finished) + [WEST, NORTH, 0]
    assert np.abs(blend - mesh("--morph", 0.25)[0]).max() < 1e-3
    assert len(through_assimp("m.glb")) == len(mesh()[1])


@pytest.mark.parametrize("method", METHODS)
def test_views_are_seamless_and_as_fine_as_asked(method):
    load()
    finest = build(*METHODS[method])["levels"][-1]
    ring = [(WEST + east, NORTH - south) for east, south in
            ((290, 290), (610, 290), (610, 520), (290, 520), (290, 290))]
    view = mesh("--focus", write_in_degrees("focus.geojson", "Polygon", ring))
    assert_watertight(*view)
    inside = np.s_[10:18, 10:21]
    assert heights_on(*view)[inside] == pytest.approx(heights_on(*mesh())[inside])
    assert len(view[1]) < finest["triangles"] * 0.7

    eye = (WEST + 100, NORTH - 100, 450)
    view = mesh("--eye", ",".join(map(str, eye)), "--pixels", 30, "--field-of-view", 50)
    assert_watertight(*view)
    distances = np.sqrt((X - eye[0]) ** 2 + (Y - eye[1]) ** 2 + (HEIGHTS - eye[2]) ** 2)
    allowed = np.maximum(distances * np.radians(50) / 30, finest["greatest_error"])
    assert (np.abs(heights_on(*view) - HEIGHTS) <= allowed + 1e-6).all()
    assert len(view[1]) < finest["triangles"] * 0.7


def test_every_method_of_los_gives_one_answer():
    load()
    build("--tolerances", "40,15,5,1")
    ends = ("--from", f"{WEST + 10},{NORTH - 20}", "--to", f"{WEST + 1700},{NORTH - 1400}")
    plain, filtered, verdict = (answer("los", *LEVELS, *ends, "--method", method)
                                for method in ("plain", "filtered", "verdict"))
    assert all(each.pop("facets_examined") > 0 for each in (plain, filtered, verdict))
    assert filtered == plain
    assert verdict == {"visible": False, "distance": plain["distance"]}

    def los(*options):
        return answer("los", *LEVELS, *ends, *options)

    high = ("--height", 3000)
    assert los(*high)["facets_examined"] < los(*high, "--method", "plain")["facets_examined"]
    assert los("--frequency", 900)["required_height"] == plain["required_height"]
    assert los("--target-height", plain["required_height"] + 0.01)["visible"]
    assert los("--level", 0)["required_height"] != plain["required_height"]


def test_points_and_their_tin():
    random = np.random.default_rng(2)
    x, y = random.uniform(0, 1000, (2, 1500)).round(2)
    z = (60 * np.sin(x / 90) + 40 * np.cos(y / 70)).round(2)
    np.savetxt("p.csv", np.c_[x, y, z], "%.2f", ",", header="x,y,z", comments="")
    hypso("load", "s.hypso", "p.csv", "--as", "points")
    build("--tolerances", "20,2")
    for level, tolerance in enumerate((20, 2)):
        rows = hypso("elevation", *LEVELS, "--level", level, "--points", "p.csv").stdout
        found = np.array([row.split(",")[3] for row in rows.splitlines()[1:]], dtype=float)
        assert tolerance / 2 < np.abs(found - z).max() <= tolerance + 1e-3
    tin = answer("build", "s.hypso", "tin", "--into", "tin")
    refined = build("--layer", "tin", "--method", "refined", into="refined")
    assert refined["levels"][-1]["triangles"] == tin["triangles"]
    part = build("--layer", "tin", "--method", "refined", "--bbox", "200,200,600,700", into="part")
    assert part["extent"] == [200, 200, 600, 700]
    assert answer("check", "s.hypso")["sound"]
    assert "a TIN" in refusal("build", "s.hypso", "hierarchy", "--into", "x", "--method", "refined")


def test_lines_in_another_crs_survive():
    load()
    y = NORTH - 20 * STEP
    road = write_in_degrees("road.geojson", "LineString", [(WEST + 300, y), (WEST + 1500, y)])
    hypso("load", "s.hypso", road, "--as", "vectors", "--layer", "roads")
    build("--method", "refined", "--lines", "roads")
    vertices, faces = mesh("--level", 0)
    ends = {tuple(vertices[face[[k - 1, k]], :2].ravel()) for face in faces for k in range(3)}
    assert (WEST + 300, y, WEST + 1500, y) in ends


def test_a_level_reads_its_own_pages():
    hypso("synth", "s.hypso", "--size", 200)
    levels = build("--tolerances", "1000,0")["levels"]
    assert levels[1]["triangles"] > 20000
    assert counters("mesh", *LEVELS, "--level", 0, "-o", "m.ply")["pages_read"] <= 3


@pytest.mark.parametrize(("options", "words"), [
    (("--tolerances", "10,20"), "must decrease"),
    (("--tolerances", "10,-1"), "tolerance"),
    ((), "--tolerances"),
    (("--method", "refined", "--tolerances", "10"), "no tolerances"),
    (("--tolerances", "10", "--lines", "terrain"), "only the refined"),
    (("--method", "ternary", "--tolerances", "10", "--significance", 1), "adaptive"),
])
def test_wrong_builds_are_refused(options, words):
    hypso("synth", "s.hypso", "--size", 8)
    assert words in refusal("build", "s.hypso", "hierarchy", "--into", "x", *options, status=2)
    assert len(answer("info", "s.hypso")["layers"]) == 1


def test_too_little_memory_is_refused_with_what_would_do():
    hypso("synth", "s.hypso", "--size", 150)
    options = ("build", "s.hypso", "hierarchy", "--into", "x", "--method", "refined", "--memory")
    message = refusal(*options, "8M")
    assert "--bbox" in message
    hypso(*options, message.split("--memory ")[1].split(",")[0])


def test_options_that_do_not_go_together_are_refused():
    load()
    build(*METHODS["adaptive"])
    for options in (("--morph", 2), ("--morph", 0.5, "--eye", "0,0,0"), ("--pixels", 100),
                    ("--coarsest", 1), ("--level", 1, "--tolerance", 20)):
        assert options[0] in refusal("mesh", *LEVELS, *options, "-o", "m.glb", status=2)
    assert not Path("m.glb").exists()


def test_the_finest_level_is_a_surface_like_any_other():
    load()
    build("--tolerances", "20,0")
    vertices, faces = mesh()
    prisms = areas(vertices[faces]) * vertices[faces][..., 2].mean(1)
    assert answer("volume", *LEVELS, "--above", 0)["volume"] == pytest.approx(prisms.sum())
    hypso("window", *LEVELS, "-o", "w.tif")
    assert read_raster("w.tif")[0] == pytest.approx(HEIGHTS)
    hypso("contour", *LEVELS, "--levels", 250, "-o", "c.geojson")
    feature = json.loads(Path("c.geojson").read_text())["features"][0]
    line = np.array(feature["geometry"]["coordinates"])
    assert heights_on(vertices, faces, *line[1:-1, :2].T) == pytest.approx(250, abs=0.01)
