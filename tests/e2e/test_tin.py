"""`build tin` and the queries on a TIN, against Qhull and GEOS."""

import io
import json
from pathlib import Path

import numpy as np
import pytest
from conftest import answer, counters, hills, hypso, read_raster, refusal, write_raster
from osgeo import gdal, ogr
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import ConvexHull, Delaunay

TIN = ("s.hypso", "--layer", "tin")


def scattered(count, seed=1):
    x, y = np.random.default_rng(seed).uniform(0, 1000, (2, count))
    return np.column_stack([x, y, 100 + 30 * np.sin(x / 90) * np.cos(y / 140)])


def load_points(points, *options):
    np.savetxt("in.xyz", points, fmt="%.17g")
    hypso("load", "s.hypso", "in.xyz", "--as", "points", *options)


def build(*options, into="tin"):
    return answer("build", "s.hypso", "tin", "--layer", "terrain", "--into", into, *options)


def read_mesh(layer="tin"):
    """Returns the triangles, as an array of corners."""
    hypso("mesh", "s.hypso", "--layer", layer, "-o", "mesh.obj")
    rows = [line.split() for line in Path("mesh.obj").read_text().splitlines()]
    vertices = np.array([row[1:] for row in rows if row[0] == "v"], float)
    return vertices[np.array([row[1:] for row in rows if row[0] == "f"], int) - 1]


def as_set(triangles):
    return {frozenset(map(tuple, corners)) for corners in triangles.tolist()}


def signed_areas(triangles):
    b, c = triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]
    return (b[:, 0] * c[:, 1] - b[:, 1] * c[:, 0]) / 2


def elevation_column(text):
    return np.genfromtxt(io.StringIO(text), delimiter=",", names=True)["elevation"]


def elevations(places):
    np.savetxt("at.csv", places, fmt="%.17g", delimiter=",", header="x,y", comments="")
    return elevation_column(hypso("elevation", *TIN, "--points", "at.csv").stdout)


@pytest.mark.parametrize("method", ["incremental", "bjorke"])
def test_triangles_equal_qhulls(method):
    points = scattered(3000)
    load_points(points)
    summary = build("--method", method)
    theirs = points[Delaunay(points[:, :2]).simplices]
    assert (summary["kind"], summary["source"]) == ("tin", "terrain")
    assert (summary["vertices"], summary["triangles"]) == (len(points), len(theirs))
    assert as_set(read_mesh()) == as_set(theirs)


def test_points_beyond_the_memory_give_the_same_triangles():
    points = scattered(25000)
    load_points(points)
    build("--memory", "8M", "--threads", 3)
    hypso("check", "s.hypso")
    assert as_set(read_mesh()) == as_set(points[Delaunay(points[:, :2]).simplices])


@pytest.mark.parametrize("turn", [0, 1e-9, 0.3])
def test_gridded_points_give_one_valid_triangulation(turn):
    y, x = np.mgrid[0:30, 0:40].reshape(2, -1) * 0.1
    cos, sin = np.cos(turn), np.sin(turn)
    points = np.column_stack([x * cos - y * sin, x * sin + y * cos, x * y])
    load_points(points)
    assert build()["vertices"] == len(points)
    build("--method", "bjorke", into="other")
    hypso("check", "s.hypso")
    triangles = read_mesh()
    assert as_set(triangles) == as_set(read_mesh("other"))
    assert abs(signed_areas(triangles)).sum() == pytest.approx(3.9 * 2.9)


def test_heights_are_linear_in_each_triangle():
    points = scattered(500)
    load_points(points)
    build()
    surface = LinearNDInterpolator(points[:, :2], points[:, 2])
    places = np.random.default_rng(2).uniform(0, 1000, (400, 2))
    assert np.isnan(surface(places)).any()
    np.testing.assert_allclose(elevations(places), surface(places), atol=1e-5)

    line = hypso("profile", *TIN, "--from", "100,200", "--to", "900,700", "--samples", 33).stdout
    along = np.linspace((100, 200), (900, 700), 33)
    np.testing.assert_allclose(elevation_column(line), surface(along), atol=1e-5)

    hypso("window", *TIN, "--resolution", 12.5, "-o", "out.tif")
    heights, (west, step_x, _, north, _, step_y) = read_raster("out.tif")
    assert (step_x, step_y) == (12.5, -12.5)
    row, column = np.indices(heights.shape) + 0.5
    expected = surface(west + column * step_x, north + row * step_y)
    np.testing.assert_allclose(heights, expected, atol=1e-4)
    assert "--resolution" in refusal("window", *TIN, "-o", "out.tif", status=2)


def polygon_of(corners):
    ring = [*corners, corners[0]]
    return ogr.CreateGeometryFromJson(json.dumps({"type": "Polygon", "coordinates": [ring]}))


def test_windows_give_the_triangles_that_geos_finds():
    load_points(scattered(1500))
    build()
    triangles = read_mesh()
    box = polygon_of([(200, 300), (450, 300), (450, 480), (200, 480)])
    shapes = [polygon_of(corners) for corners in triangles.tolist()]

    def window(mode):
        hypso("window", *TIN, "--bbox", "200,300,450,480", "--mode", mode, "-o", "out.geojson")
        features = json.loads(Path("out.geojson").read_text())["features"]
        return [feature["geometry"]["coordinates"][0][:-1] for feature in features]

    for mode, fits in ("inclusive", box.Intersects), ("exclusive", box.Contains):
        found, expected = np.array(window(mode)), triangles[[fits(shape) for shape in shapes]]
        assert len(found) == len(expected) and as_set(found) == as_set(expected)
    assert sum(polygon_of(part).Area() for part in window("clipped")) == pytest.approx(box.Area())


def test_a_query_reads_little_of_a_large_tin():
    load_points(scattered(60000))
    summary = build()
    assert counters("elevation", *TIN, "--at", "300,700")["bytes_read"] < summary["bytes"] / 10


def test_thinned_points_hold_the_tolerance_and_the_hull():
    points = scattered(5000)
    load_points(points)
    summary = build("--tolerance", 0.5)
    assert summary["vertices"] < len(points) / 3
    errors = abs(elevations(points[:, :2]) - points[:, 2])
    assert errors.max() <= 0.5
    assert summary["greatest_error"] == pytest.approx(errors.max(), abs=1e-5)
    assert signed_areas(read_mesh()).sum() == pytest.approx(ConvexHull(points[:, :2]).volume)


@pytest.mark.parametrize("tolerance", [0, 4])
def test_a_thinned_grid_holds_the_tolerance_and_its_voids(tolerance):
    heights = hills(170, 110).round()
    heights[40:55, 60:90] = heights[:20, :30] = -32768
    hypso("load", "s.hypso", write_raster("in.tif", heights.astype(np.int16), nodata=-32768))
    summary = build("--tolerance", tolerance, "--memory", "8M")
    assert summary["tolerance"] == tolerance
    hypso("check", "s.hypso")
    hypso("window", *TIN, "-o", "out.tif")
    (ours, our_place), (source, place) = read_raster("out.tif"), read_raster("in.tif")
    assert our_place == place
    np.testing.assert_allclose(ours, source, rtol=0, atol=tolerance + 1e-6)


def test_contours_and_volume_of_a_cone():
    radius, turn = np.meshgrid(np.arange(10, 101, 10.0), np.arange(90) * np.pi / 45)
    rings = np.stack([radius * np.cos(turn), radius * np.sin(turn), 100 - radius], -1)
    load_points(np.vstack([rings.reshape(-1, 3), (0, 0, 100)]))
    build()
    hypso("contour", *TIN, "--levels", "25,55", "-o", "out.geojson")
    features = json.loads(Path("out.geojson").read_text())["features"]
    assert sorted(feature["properties"]["elevation"] for feature in features) == [25, 55]
    for feature in features:
        line = np.array(feature["geometry"]["coordinates"])
        assert (line[0] == line[-1]).all()
        expected = 100 - feature["properties"]["elevation"]
        np.testing.assert_allclose(np.hypot(line[:, 0], line[:, 1]), expected, rtol=1e-3)
    base = 45 * np.sin(np.pi / 45) * 100**2
    assert answer("volume", *TIN, "--above", 0)["volume"] == pytest.approx(base * 100 / 3)


def test_a_survey_across_180_degrees_is_one_surface():
    corners = [(179, -17, 10), (-179, -17, 30), (179, -16, 10), (-179, -16, 30)]
    load_points(corners, "--assign-crs", "EPSG:4326")
    assert build()["triangles"] == 2
    heights = elevations([(180, -16.5), (-179.5, -16.5), (180.5, -16.5), (0, -16.5)])
    np.testing.assert_allclose(heights, [20, 25, 25, np.nan])


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        ([(0, 0, 1), (5, 5, 2)], "at least three points"),
        ([(0, 0, 1), (5, 5, 2), (0, 0, 3)], "at least three points"),
        ([(i, 2 * i, i * i) for i in range(50)], "lie on one line"),
    ],
)
def test_points_that_span_no_area_are_refused(points, cause):
    load_points(points)
    before = answer("info", "s.hypso")["layers"]
    for options in (), ("--method", "bjorke"), ("--tolerance", 1):
        message = refusal("build", "s.hypso", "tin", "--into", "tin", *options)
        assert cause in message and "terrain" in message
    assert answer("info", "s.hypso")["layers"] == before
    hypso("check", "s.hypso")


def test_wrong_calls_are_refused():
    load_points(scattered(10))
    build()
    call = ("build", "s.hypso", "tin")
    assert "--into" in refusal(*call, status=2)
    assert "bjorke" in refusal(*call, "--into", "t", "--method", "sweep", status=2)
    assert "--tolerance" in refusal(*call, "--into", "t", "--tolerance", -1, status=2)
    assert "grid, points" in refusal(*call, "--into", "t", "--layer", "tin")
    assert "already" in refusal(*call, "--into", "tin")


def edges_of(triangles):
    return {frozenset((tuple(corners[k - 1][:2]), tuple(corners[k][:2])))
            for corners in triangles.tolist() for k in range(3)}


def load_lines(*lines, crs):
    Path("lines.csv").write_text("WKT,name\n" + "".join(f'"{line}",a\n' for line in lines))
    gdal.VectorTranslate("lines.gpkg", "lines.csv", options=["-a_srs", crs])
    hypso("load", "s.hypso", "lines.gpkg", "--layer", "lines")


def test_a_box_takes_only_the_points_in_it():
    points = scattered(3000)
    load_points(points)
    made = build("--bbox", "200,300,700,650")
    inside = points[((points[:, :2] >= (200, 300)) & (points[:, :2] <= (700, 650))).all(axis=1)]
    assert as_set(read_mesh()[:, :, :2]) == as_set(inside[Delaunay(inside[:, :2]).simplices, :2])
    assert made["extent"] == pytest.approx([*inside[:, :2].min(0), *inside[:, :2].max(0)])
    call = ("build", "s.hypso", "tin", "--layer", "terrain", "--into", "t", "--bbox")
    assert "holds nothing" in refusal(*call, "2000,0,3000,10")
    assert "spans no area" in refusal(*call, "500,500,500.001,500.001")


def test_lines_and_outlines_become_edges_and_what_is_lost_is_noted():
    load_points(scattered(500), "--assign-crs", "EPSG:32633")
    load_lines("POLYGON Z((200 200 50,800 200 50,800 800 50,200 800 50,200 200 50))",
               "LINESTRING Z(500 500 70,500 5000 70)", crs="EPSG:32633")
    done = hypso("build", "s.hypso", "tin", "--layer", "terrain", "--into", "tin",
                 "--lines", "lines")
    assert "cut to it, or left out: 1" in done.stderr and "1 times" in done.stderr
    corners = [(200, 200), (800, 200), (800, 800), (500, 800), (200, 800)]
    assert {frozenset((corners[i - 1], corners[i])) for i in range(5)} <= edges_of(read_mesh())
    assert elevations([(333, 200), (500, 800), (500, 500)]) == pytest.approx([50, 60, 70])
    hypso("check", "s.hypso")

    hypso("load", "s.hypso", "lines.gpkg", "--layer", "lines")
    assert "refresh" in hypso("elevation", *TIN, "--at", "333,200").stderr
    assert answer("refresh", "s.hypso", "tin")["layers"][0]["work"] == "rebuilt"
    assert elevations([(333, 200)]) == pytest.approx(50)


def test_lines_in_another_crs_are_moved():
    write_raster("hills.tif", hills(60, 60))
    hypso("load", "s.hypso", "hills.tif")
    load_lines("LINESTRING Z(15.005 49.64 999,15.02 49.645 999)", crs="EPSG:4326")
    assert build("--tolerance", 500, "--lines", "lines")["line_segments"] >= 1
    height = answer("elevation", *TIN, "--at", "15.005,49.64", "--crs", "EPSG:4326")["elevation"]
    assert height == pytest.approx(999, abs=0.01)
