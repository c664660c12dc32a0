"""los, horizon, plots, and viewsheds on meshes."""

import csv
import json
import math
from pathlib import Path

import numpy as np
import pytest
from conftest import answer, hills, hypso, read_raster, refusal, write_raster
from drawings import shapes
from osgeo import gdal, ogr, osr

MESHES = ["rqt", "tin"]
LAYERS = ["terrain", *MESHES]
# On a plain of 10 m cells with posts from 0 to 640, a wall 10 m high runs along x = 200.
EYE = ["--at", "100,330", "--height", 15]
LINK = ["--from", "100,330", "--to", "300,330", "--height", 15]
# The hills lie 3 degrees east of their zone's meridian, where grid north is not true north.
HILL_EYE = ["--at", "701000,5498900", "--height", 25]


def meshed(folder, heights, tolerance, **placing):
    store = folder / "a.hypso"
    hypso("load", store, write_raster(folder / "a.tif", heights, **placing))
    for mesh in MESHES:
        hypso("build", store, mesh, "--into", mesh, "--tolerance", tolerance)
    return store


@pytest.fixture(scope="module")
def wall(tmp_path_factory):
    heights = np.zeros((65, 65), np.int16)
    heights[:, 20] = 10
    return meshed(tmp_path_factory.mktemp("wall"), heights, 0,
                  corner=(-5, 645), step=(10, -10), crs=None)


@pytest.fixture(scope="module")
def country(tmp_path_factory):
    heights = hills(70, 70)
    heights[10:14, 40:47] = -9999
    return meshed(tmp_path_factory.mktemp("hills"), heights, 2,
                  corner=(700000, 5500000), nodata=-9999)


def labels(path):
    return [label.text for label in shapes(path)["label"]]


@pytest.mark.parametrize("layer", LAYERS)
def test_los_finds_the_wall(wall, layer):
    sight = answer("los", wall, "--layer", layer, *LINK)
    first = sight.pop("obstruction")
    assert sight == {"visible": False, "distance": 200, "required_height": pytest.approx(5)}
    # The line enters the wall at x = 197.7, and the obstruction is on the next edge.
    x = first["x"]
    assert 197.6 < x <= 200
    assert first == pytest.approx({"x": x, "y": 330, "elevation": x - 190, "distance": x - 100})
    grazing = answer("los", wall, "--layer", layer, *LINK, "--target-height", 5)
    assert grazing["visible"] and grazing["obstruction"] is None


def test_a_radio_link_gets_its_clearance_and_masts(wall):
    # A wave of half a metre makes the zone's radius 5 m over the wall.
    link = ["los", wall, *LINK, "--frequency", 599.584916]
    zone = answer(*link, "--target-height", 9)["fresnel"]
    assert not zone["clear"]
    assert zone["tightest"] == pytest.approx(
        {"x": 200, "y": 330, "elevation": 10, "distance": 100, "line_height": 2, "radius": 5})
    assert [zone["clearance"], zone["target_mast"], zone["observer_mast"]] == pytest.approx(
        [0.4, 11, 17])
    assert answer(*link, "--target-height", 11.01)["fresnel"]["clear"]
    assert answer(*link, "--fresnel-share", 1)["fresnel"]["target_mast"] == pytest.approx(15)


def test_plots_show_the_line_and_the_obstruction(wall):
    hypso("los", wall, *LINK, "--frequency", 600, "-o", "link.svg")
    plot = shapes("link.svg")
    assert {"terrain", "sight-line", "sight-line blocked", "fresnel-zone"} <= set(plot)
    outline = [tuple(map(float, point.split(",")))
               for point in plot["profile"][0].get("points").split()]
    mark = plot["obstruction"][0]
    assert min(outline, key=lambda point: point[1]) == (float(mark.get("cx")),
                                                        float(mark.get("cy")))
    assert {"Distance (m)", "Elevation (m)", "obstruction at 100 m"} <= set(labels("link.svg"))
    hypso("los", wall, *LINK, "--target-height", 6, "-o", "link.svg")
    assert "obstruction" not in shapes("link.svg")


def test_a_plotted_profile_breaks_at_a_void(country):
    line = ["--from", "700100,5499650", "--to", "702000,5499650"]
    hypso("profile", country, *line, "-o", "line.svg")
    assert len(shapes("line.svg")["terrain"]) == 2
    hypso("profile", country, *line, "-o", "line.png")
    assert (gdal.Open("line.png").ReadAsArray() < 250).mean() > 0.1


def test_a_link_of_no_length_is_visible(wall):
    sight = answer("los", wall, "--from", "5,5", "--to", "5,5", "--frequency", 900, "-o", "a.svg")
    assert sight["visible"] and sight["distance"] == 0
    assert "nan" not in Path("a.svg").read_text()


def test_every_format_holds_the_same_horizon(country):
    call = ["horizon", country, *HILL_EYE, "--step", 7.5]
    points = answer(*call)
    angles = [point["angle"] for point in points]
    assert [point["azimuth"] for point in points] == [7.5 * i for i in range(48)]
    assert min(angles) < 0 < max(angles)
    for name in ["a.csv", "a.json", "a.geojson", "a.gpkg", "a.txt"]:
        assert answer(*call, "-o", name)["highest"]["angle"] == max(angles)
    assert Path("a.csv").read_text() == hypso(*call).stdout
    rows = csv.DictReader(Path("a.csv").read_text().splitlines())
    assert [{name: float(text) for name, text in row.items()} for row in rows] == [
        pytest.approx(point, rel=1e-12) for point in points]
    assert json.loads(Path("a.json").read_text()) == points
    assert np.loadtxt("a.txt") == pytest.approx(np.maximum(angles, 0), abs=0.005)
    for name in ["a.geojson", "a.gpkg"]:
        source = ogr.Open(name)
        for feature, point in zip(source.GetLayer(), points, strict=True):
            assert [feature["angle"], *feature.geometry().GetPoint_2D()] == pytest.approx(
                [point["angle"], point["x"], point["y"]], abs=1e-6)


def test_azimuths_are_from_true_north(country):
    zone, degrees = osr.SpatialReference(), osr.SpatialReference()
    zone.ImportFromEPSG(32633)
    degrees.ImportFromEPSG(4326)
    north, east, _ = osr.CoordinateTransformation(zone, degrees).TransformPoint(701000, 5498900)
    points = answer("horizon", country, "--at", f"{east},{north}", "--crs", "EPSG:4326",
                    "--height", 25, "--step", 180)
    assert [point["x"] for point in points] == pytest.approx([east, east], abs=2e-6)
    assert points[0]["y"] > north > points[1]["y"]


def test_los_sees_the_skyline(country):
    for layer in LAYERS:
        eye = [country, "--layer", layer, "--height", 25]
        point = max(answer("horizon", *eye, "--at", "701000,5498900", "--step", 30),
                    key=lambda point: point["angle"])
        top = f"{point['x']},{point['y']}"
        sight = answer("los", *eye, "--from", "701000,5498900", "--to", top)
        assert sight["required_height"] < 1e-3
        assert sight["distance"] == pytest.approx(point["distance"], abs=1e-3)


def test_a_panorama_has_labelled_axes(country):
    hypso("horizon", country, *HILL_EYE, "-o", "a.svg")
    assert {"0° N", "90° E", "360° N", "Angle above level (degrees)"} <= set(labels("a.svg"))
    hypso("horizon", country, *HILL_EYE, "-o", "a.png")
    picture = gdal.Open("a.png").ReadAsArray()
    assert (picture[:, 405:, 40:60] < 128).any() and (picture[:, 400, 75:1150] < 250).mean() > 0.9


def test_a_direction_with_no_ground_has_no_angle(wall):
    call = ["horizon", wall, "--at", "-100,330", "--altitude", 10, "--step", 90]
    assert hypso(*call).stdout.splitlines()[1:] == [
        "0,,,,,", "90,0,300,200,330,10", "180,,,,,", "270,,,,,"]
    assert answer(*call)[0]["angle"] is None


@pytest.mark.parametrize("mesh", MESHES)
def test_the_wall_casts_its_shadow(wall, mesh):
    call = ["viewshed", wall, "--layer", mesh, *EYE]
    assert answer(*call)["visible_area_km2"] == pytest.approx(0.64 * 0.44)
    hypso(*call, "-o", "a.tif")
    x = np.arange(65) * 10
    assert (read_raster("a.tif")[0] == ((x <= 200) | (x >= 400))).all()
    hypso(*call, "--output", "required-height", "--resolution", 5, "-o", "a.tif")
    heights, placing = read_raster("a.tif")
    x = placing[0] + (np.arange(heights.shape[1]) + 0.5) * 5
    behind = (x > 210) & (x < 640)
    assert heights[9, behind] == pytest.approx(np.maximum(20 - x[behind] / 20, 0), abs=1e-5)


@pytest.mark.parametrize("mesh, name", [("rqt", "a.geojson"), ("tin", "a.gpkg")])
def test_polygons_are_valid_and_do_not_overlap(country, mesh, name):
    summary = answer("viewshed", country, "--layer", mesh, *HILL_EYE, "--radius", 900, "-o", name)
    source = ogr.Open(name)
    assert source.GetLayer().GetSpatialRef().GetAuthorityCode(None) == "32633"
    whole = ogr.Geometry(ogr.wkbMultiPolygon)
    for feature in source.GetLayer():
        assert feature.geometry().IsValid()
        assert feature["area"] == pytest.approx(feature.geometry().GetArea(), abs=1e-4)
        whole.AddGeometry(feature.geometry())
    assert whole.GetGeometryCount() == summary["polygons"] > 50
    assert whole.UnionCascaded().GetArea() == pytest.approx(1e6 * summary["visible_area_km2"])
    assert summary["visible_area_km2"] < math.pi * 0.81


@pytest.mark.parametrize("arguments, words", [
    (["los", *LINK, "--frequency", 0], "from 1 to 1"),
    (["los", *LINK, "--frequency", 900, "--fresnel-share", 60], "from 0 to 1"),
    (["los", *LINK, "--fresnel-share", 0.5], "--frequency"),
    (["los", *LINK, "--target-height", -1], "from 0 to"),
    (["los", *LINK, "-o", "a.tif"], ".svg"),
    (["horizon", *EYE, "--step", 200], "from 0.01 to 180"),
    (["horizon", *EYE, "--step", 7, "-o", "a.txt"], "divide 360"),
    (["horizon", *EYE, "--json", "--format", "pvgis"], "standard output"),
    (["viewshed", *EYE, "--layer", "rqt", "--output", "angle", "-o", "a.geojson"], "raster"),
    (["viewshed", *EYE, "--layer", "tin", "--pitch", "-100,0", "-o", "a.geojson"], "-90 to 90"),
])
def test_a_wrong_call_says_why_and_writes_nothing(wall, arguments, words):
    assert words in refusal(arguments[0], wall, *arguments[1:], status=2)
    assert not list(Path().iterdir())


def test_ends_without_ground_are_named(country):
    void, ground = "701290,5499650", "700100,5499650"
    assert "the target" in refusal("los", country, "--from", ground, "--to", void)
    assert "--altitude" in refusal("los", country, "--from", void, "--to", ground)
    assert answer("los", country, "--from", void, "--to", ground, "--altitude", 8e5)["visible"]


def test_answers_are_the_same_across_180_degrees():
    stores = {}
    for west in [19.7, 179.7]:
        Path(str(west)).mkdir()
        stores[west] = meshed(Path(str(west)), hills(33, 33), 0, corner=(west, 60),
                              step=(1 / 64, -1 / 128), crs="EPSG:4326")

    def answers(west, layer, eye, target):
        call = [stores[west], "--layer", layer, "--height", 150]
        at = f"{eye},59.9"
        numbers = [point["angle"] for point in answer("horizon", *call, "--at", at, "--step", 20)]
        sight = answer("los", *call, "--from", at, "--to", f"{target},59.8", "--frequency", 900)
        return [*numbers, sight["distance"], sight["required_height"],
                sight["fresnel"]["target_mast"]]

    for layer in ["terrain", "rqt"]:
        assert answers(179.7, layer, -179.9, 179.8) == pytest.approx(
            answers(19.7, layer, 20.1, 19.8), abs=1e-5)


@pytest.mark.parametrize("layer", LAYERS)
def test_an_eye_absurdly_far_off_is_refused(wall, layer):
    assert "100000 km" in refusal("los", wall, "--layer", layer, "--from", "1e12,5", "--to", "5,5",
                                  "--altitude", 9, "-o", "a.svg")
