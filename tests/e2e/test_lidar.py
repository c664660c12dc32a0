"""From lidar and outlines to grids, and LAZ."""

import ctypes
import json
import os
import zipfile
from pathlib import Path

import numpy as np
import pytest
from conftest import answer, hills, hypso, read_raster, refusal, write_raster
from las import WKT, geo_keys, las_bytes
from osgeo import gdal, osr

UTM = "EPSG:32633"


def wkt_of(code):
    system = osr.SpatialReference()
    system.SetFromUserInput(code)
    return system.ExportToWkt()


def survey(count=6000):
    """Ground on a slope, and a third of the returns from trees above it."""
    random = np.random.default_rng(1)
    cells = random.choice(6000 * 4000, count, replace=False)
    x, y = 500000 + cells % 6000 / 100, 5500000 + cells // 6000 / 100
    classes = np.where(np.arange(count) % 3, 2, 5)
    z = 200 + (x - 500000) / 4 + np.where(classes == 2, 0, random.uniform(2, 20, count))
    return np.column_stack([x, y, z]).round(2), classes


def write_survey(name, **how):
    points, classes = survey()
    how = {"classes": classes, **how}
    Path(name).write_bytes(las_bytes(points, records={WKT: wkt_of(UTM).encode()},
                                     offset=(500000, 5500000, 0), **how))
    return points, classes


def grid(layer):
    hypso("window", "s.hypso", "--layer", layer, "-o", "out.tif")
    return read_raster("out.tif")


def highest_in_cells(x, y, z, shape, place):
    expected = np.full(shape, np.nan)
    cells = tuple(np.floor((value - place[at]) / place[step] + 1e-9).astype(int)
                  for value, at, step in ((y, 3, 5), (x, 0, 1)))
    np.fmax.at(expected, cells, z)
    return expected


def test_a_surface_model_and_a_terrain_model():
    points, _ = write_survey("a.las")
    hypso("load", "s.hypso", "a.las", "--layer", "returns")
    done = hypso("build", "s.hypso", "grid", "--layer", "returns", "--into", "dsm",
                 "--resolution", 1, "--rule", "highest")
    heights, place = grid("dsm")
    assert place[0] % 1 == place[3] % 1 == 0
    np.testing.assert_allclose(heights, highest_in_cells(*points.T, heights.shape, place), 1e-7)
    assert f"{np.isnan(heights).sum()} of {heights.size} cells hold no point" in done.stderr

    hypso("load", "s.hypso", "a.las", "--layer", "ground", "--classes", 2)
    hypso("build", "s.hypso", "tin", "--layer", "ground", "--into", "tin")
    made = answer("build", "s.hypso", "grid", "--layer", "tin", "--into", "dtm", "--like", "dsm",
                  "--precision", 0.01)
    assert (made["kind"], made["source"], made["crs"]) == ("grid", "tin", UTM)
    heights, place = grid("dtm")
    slope = 200 + (place[0] - 500000 + 0.5 + np.arange(heights.shape[1])) / 4
    assert np.abs(heights - slope)[2:-2, 2:-2].max() < 0.011
    hypso("viewshed", "s.hypso", "--layer", "dtm", "--at", "500030,5500020")
    hypso("check", "s.hypso")


def test_small_holes_are_filled_on_request():
    write_survey("a.las")
    hypso("load", "s.hypso", "a.las", "--classes", 2)
    build = ["build", "s.hypso", "grid", "--layer", "terrain", "--resolution", 1, "--into"]
    plain, filled = answer(*build, "plain"), answer(*build, "filled", "--fill-voids", 5)
    assert filled["filled_posts"] == plain["voids"] - filled["voids"] > 200
    heights, place = grid("filled")
    slope = 200 + (place[0] - 500000 + 0.5 + np.arange(heights.shape[1])) / 4
    assert np.nanmax(np.abs(heights - slope)) < 0.3


ARCINFO = "Projection UTM\nZone 10\nDatum NAD83\nZunits FEET\nUnits METERS\nParameters\n"


@pytest.mark.parametrize("records, prj, metres, words", [
    ({WKT: wkt_of(UTM + "+5715").encode()}, None, -30, ""),
    (geo_keys({1024: 1, 3072: 32633, 4096: 5715}), None, -30, ""),
    (geo_keys({1024: 1, 3072: 32633, 4096: 5715, 4099: 9014}), None, -30 * 1.8288, ""),
    (geo_keys({1024: 1, 3072: 32633, 4099: 1033}), None, 0.3, ""),
    (geo_keys({1024: 1, 3072: 32633, 4099: 32767}), None, 30, "--z-unit"),
    ({}, ARCINFO, 30 * 1200 / 3937, "")])
def test_units_and_depths_of_las(records, prj, metres, words):
    Path("a.las").write_bytes(las_bytes([(500000, 5500000, 30)], records=records))
    if prj:
        Path("a.prj").write_text(prj)
    done = hypso("load", "s.hypso", "a.las", "--json")
    assert json.loads(done.stdout)["highest"] == pytest.approx(metres, abs=1e-6)
    assert json.loads(done.stdout)["crs"] != "none" and words in done.stderr


def test_points_come_out_of_archives():
    points, _ = write_survey("a.las")
    with zipfile.ZipFile("las.zip", "w") as las, zipfile.ZipFile("text.zip", "w") as text:
        las.write("a.las")
        text.writestr("a.csv", "x;y;z\n500000,5;5500000,5;1,5\n")
    assert answer("load", "s.hypso", "las.zip", "--as", "points")["points"] == len(points)
    assert answer("load", "t.hypso", "text.zip", "--as", "points")["highest"] == 1.5


def test_points_go_onto_the_lattice_of_a_layer_in_another_crs():
    points, _ = write_survey("a.las")
    hypso("load", "s.hypso", "a.las", "--layer", "returns")
    write_raster("t.tif", hills(5, 5), (14.99, 49.66), (1 / 36000, -1 / 36000), "EPSG:4326")
    hypso("load", "s.hypso", "t.tif")
    made = answer("build", "s.hypso", "grid", "--layer", "returns", "--into", "dsm",
                  "--like", "terrain", "--rule", "highest")
    assert made["crs"] == "EPSG:4326"
    heights, place = grid("dsm")
    assert (place[0] - 14.99) * 36000 == pytest.approx(round((place[0] - 14.99) * 36000))
    degrees = osr.SpatialReference()
    degrees.SetFromUserInput("OGC:CRS84")
    mover = osr.CoordinateTransformation(osr.SpatialReference(wkt_of(UTM)), degrees)
    x, y, _ = np.array(mover.TransformPoints(points[:, :2])).T
    np.testing.assert_allclose(heights, highest_in_cells(x, y, points[:, 2], heights.shape, place),
                               1e-7)


def write_buildings(heights, name="Height"):
    random = np.random.default_rng(2)
    features = []
    for height in heights:
        angles = np.linspace(0, 2 * np.pi, 8)[:-1]
        ring = random.uniform(0, 300, 2) + (500000, 5500000) + random.uniform(10, 40, (7, 1)) * (
            np.column_stack([np.cos(angles), np.sin(angles)]))
        features.append({"type": "Feature", "properties": {name: height}, "geometry": {
            "type": "Polygon", "coordinates": [[*ring.tolist(), ring[0].tolist()]]}})
    Path("b.geojson").write_text(json.dumps({
        "type": "FeatureCollection", "features": features,
        "crs": {"type": "name", "properties": {"name": UTM}}}))
    hypso("load", "s.hypso", "b.geojson", "--layer", "buildings")


BURN = ["build", "s.hypso", "grid", "--layer", "buildings", "--into", "roofs", "--resolution"]


def test_polygons_burn_as_in_gdal():
    write_buildings([3.5 + i for i in range(60)])
    hypso(*BURN, 1, "--field", "height")
    heights, place = grid("roofs")
    write_raster("gdal.tif", np.full(heights.shape, np.nan), (place[0], place[3]), (1, -1), UTM)
    raster = gdal.Open("gdal.tif", gdal.GA_Update)
    gdal.Rasterize(raster, "b.geojson", attribute="Height")
    np.testing.assert_array_equal(heights, raster.ReadAsArray())


@pytest.mark.parametrize("name, value, metres", [
    ("h", "12.5", 12.5), ("h", "12,5 m", 12.5), ("h", "40 ft", 12.192), ("top_ft", 40, 12.192)])
def test_heights_are_read_as_people_write_them(name, value, metres):
    write_buildings([value, None, "tall" if isinstance(value, str) else None], name)
    done = hypso(*BURN, 2, "--field", name, "--json")
    assert json.loads(done.stdout)["highest"] == pytest.approx(metres)
    assert json.loads(done.stdout)["without_height"] == 2
    assert f'no number in "{name}" are left out: 2' in done.stderr


def test_what_would_be_lost_is_said():
    write_buildings([10] * 30)
    assert "polygons that hold no post are left out" in hypso(*BURN, 80, "--field", "Height").stderr
    hypso("drop", "s.hypso", "roofs")
    assert "--field" in refusal(*BURN, 1)
    assert "no object" in refusal(*BURN, 1, "--field", "storeys")
    assert "either --resolution or --like" in refusal(*BURN[:-1], status=2)
    assert [layer["name"] for layer in answer("info", "s.hypso")["layers"]] == ["buildings"]


def test_without_laszip_the_message_says_how_to_get_it(monkeypatch):
    monkeypatch.setenv("HYPSO_LASZIP", "nowhere")
    write_survey("a.laz")
    content = bytearray(Path("a.laz").read_bytes())
    content[104] |= 0x80
    Path("a.laz").write_bytes(content)
    assert "conda-forge laszip" in refusal("load", "s.hypso", "a.laz")


@pytest.fixture
def compress():
    named = os.environ.get("HYPSO_LASZIP") or os.environ.get("CONDA_PREFIX", "")
    for name in (f"{named}/lib/liblaszip.so.8", named, "liblaszip.so.8"):
        try:
            laszip = ctypes.CDLL(name)
            assert laszip.laszip_create
            break
        except (OSError, AttributeError):
            continue
    else:
        pytest.skip("LASzip is not installed")

    def call(name, *arguments):
        assert getattr(laszip, "laszip_" + name)(*arguments) == 0, name

    def convert(source, target, count):
        reader, writer, header, point = (ctypes.c_void_p() for _ in range(4))
        call("create", ctypes.byref(reader))
        call("create", ctypes.byref(writer))
        call("open_reader", reader, source.encode(), ctypes.byref(ctypes.c_int()))
        call("get_header_pointer", reader, ctypes.byref(header))
        call("get_point_pointer", reader, ctypes.byref(point))
        call("set_header", writer, header)
        call("request_native_extension", writer, 1)
        call("set_chunk_size", writer, 1000)
        call("open_writer", writer, target.encode(), 1)
        for _ in range(count):
            call("read_point", reader)
            call("set_point", writer, point)
            call("write_point", writer)
        call("close_writer", writer)
        call("close_reader", reader)

    return convert


@pytest.mark.parametrize("minor, form, high_class", [(2, 3, 5), (4, 6, 64)])
def test_laz_gives_the_points_of_its_las(compress, minor, form, high_class):
    points, classes = survey()
    classes = np.where(np.arange(len(points)) % 7, classes, high_class)
    withheld = np.arange(len(points)) % 11 == 0
    write_survey("a.las", minor=minor, form=form, classes=classes, withheld=withheld, extra=3)
    compress("a.las", "a.laz", len(points))
    with zipfile.ZipFile("a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write("a.laz")
    expected = points[np.isin(classes, (2, high_class)) & ~withheld]
    for layer, name in enumerate(["a.laz", "/vsizip/a.zip/a.laz"]):
        made = answer("load", "s.hypso", name, "--layer", layer, "--classes", f"2,{high_class}")
        assert made["crs"] == UTM
        features = answer("window", "s.hypso", "--layer", layer)["features"]
        assert sorted(each["geometry"]["coordinates"] for each in features) == sorted(
            expected.tolist())

    whole = Path("a.laz").read_bytes()
    Path("cut.laz").write_bytes(whole[: len(whole) // 2])
    assert "cut.laz is damaged or truncated" in refusal("load", "t.hypso", "cut.laz")
