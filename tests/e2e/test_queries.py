"""The commands that ask a grid."""

import csv
import io
import json
import os
import subprocess

import numpy as np
import pytest
from conftest import BUILD, ROOT, answer, counters, hills, hypso, read_raster, refusal, write_raster
from osgeo import gdal, ogr, osr

POSTS = hills(300, 200).astype("float32")
POSTS[50:60, 50:60] = -9999


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("grid")
    hypso("load", folder / "s.hypso", write_raster(folder / "a.tif", POSTS, nodata=-9999))
    return folder / "s.hypso"


def place(column, row):
    return f"{500015 + 30 * column},{5499985 - 30 * row}"


def in_degrees(column, row):
    systems = [osr.SpatialReference(), osr.SpatialReference()]
    systems[0].SetFromUserInput("EPSG:32633")
    systems[1].SetFromUserInput("OGC:CRS84")
    point = map(float, place(column, row).split(","))
    return "{:.11f},{:.11f}".format(*osr.CoordinateTransformation(*systems).TransformPoint(*point))


def test_elevation_in_any_crs(store):
    expected = pytest.approx(POSTS[20, 70:72].mean(), abs=1e-3)
    assert float(hypso("elevation", store, "--at", place(70.5, 20)).stdout) == expected
    at = in_degrees(70.5, 20)
    assert float(hypso("elevation", store, "--at", at, "--crs", "EPSG:4326").stdout) == expected


def test_a_void_is_nodata_and_outside_gives_the_extent(store):
    assert hypso("elevation", store, "--at", place(55, 55)).stdout == "nodata\n"
    assert answer("elevation", store, "--at", place(55, 55))["elevation"] is None
    message = refusal("viewshed", store, "--at", "5499000,501000")
    assert "509000" in message and "swap" in message


def test_profile(store):
    text = hypso("profile", store, "--from", place(40, 55), "--to", place(70, 55), "--samples", 31)
    rows = list(csv.DictReader(io.StringIO(text.stdout)))
    assert [float(row["distance"]) for row in rows] == pytest.approx(np.arange(31) * 30)
    assert float(rows[3]["elevation"]) == pytest.approx(POSTS[55, 43], abs=1e-3)
    assert rows[15]["elevation"] in ("", "nodata")


def test_distances_in_degrees_follow_the_geodesic():
    write_raster("a.tif", np.zeros((90, 180), "int16"), (-90, 80), (1, -1), "EPSG:4326")
    hypso("load", "s.hypso", "a.tif")
    line = answer("profile", "s.hypso", "--from", "-30,20", "--to", "60,60", "--samples", 3)
    systems = [osr.SpatialReference(), osr.SpatialReference()]
    systems[0].SetFromUserInput("OGC:CRS84")
    systems[1].SetFromUserInput("+proj=aeqd +lon_0=-30 +lat_0=20 +datum=WGS84")
    moved = osr.CoordinateTransformation(*systems).TransformPoints([(p["x"], p["y"]) for p in line])
    assert line[2]["distance"] == pytest.approx(np.hypot(*moved[2][:2]), abs=0.01)
    assert np.multiply(moved[1][:2], 2) == pytest.approx(moved[2][:2], abs=0.1)


def test_a_polygon_window_holds_the_posts_that_geos_puts_inside(store):
    ring = [[500100, 5499000], [504000, 5499900], [502000, 5498000], [503500, 5495000]]
    hole = [[501500, 5498800], [502000, 5499000], [501600, 5498300]]
    shape = {"type": "Polygon", "coordinates": [ring + ring[:1], hole + hole[:1]]}
    with open("area.geojson", "w") as file:
        json.dump({**shape, "crs": {"type": "name", "properties": {"name": "EPSG:32633"}}}, file)
    hypso("window", store, "--polygon", "area.geojson", "-o", "cut.tif")
    values, corner = read_raster("cut.tif")
    polygon = ogr.CreateGeometryFromJson(json.dumps(shape))
    for row in range(0, values.shape[0], 3):
        for column in range(0, values.shape[1], 3):
            x, y = corner[0] + 30 * column + 15, corner[3] - 30 * row - 15
            inside = polygon.Intersects(ogr.CreateGeometryFromWkt(f"POINT ({x} {y})"))
            post = POSTS[round((5499985 - y) / 30), round((x - 500015) / 30)]
            np.testing.assert_equal(values[row, column], post if inside and post > 0 else np.nan)


def test_outputs_keep_their_crs(store):
    for name in ("cut.tif", "cut.asc"):
        hypso("window", store, "--at", place(100, 100), "--radius", 300, "-o", name)
        assert "33N" in gdal.Open(name).GetSpatialRef().GetName()
        assert np.isfinite(read_raster(name)[0]).sum() == 317
    write_raster("own.tif", POSTS, crs="+proj=tmerc +lon_0=17.3 +x_0=500000 +ellps=GRS80")
    hypso("load", "own.hypso", "own.tif")
    hypso("viewshed", "own.hypso", "--at", place(9, 9), "-o", "v.tif")
    assert gdal.Open("v.tif").GetSpatialRef().GetProjParm("central_meridian") == 17.3


def test_viewshed_raster_agrees_with_los_and_its_summary(store):
    eye = ["--height", 50, "--target-height", 5]
    summary = answer("viewshed", store, "--at", place(99.5, 80), *eye, "--radius", 2400,
                     "-o", "v.tif")
    values, corner = read_raster("v.tif")
    assert values.shape == (161, 160) and corner[:2] == (500600, 30)
    assert np.isnan(values[55, 35]) and np.isnan(values[0, 0])
    assert summary["visible_posts"] == np.nansum(values)
    assert summary["visible_area_km2"] == pytest.approx(np.nansum(values) * 900e-6)
    for seen in (0, 1):
        for row, column in np.argwhere(values == seen)[::1500]:
            line = answer("los", store, "--from", place(99.5, 80), "--to", place(column + 20, row),
                          *eye)
            assert line["visible"] == seen


def test_the_picture_shows_the_viewshed(store):
    for name in ("v.tif", "v.png"):
        hypso("viewshed", store, "--at", place(150, 100), "--height", 60, "-o", name)
    colours = gdal.Open("v.png").ReadAsArray().astype(int)
    values = read_raster("v.tif")[0]
    tinted = colours[:3].max(axis=0) - colours[:3].min(axis=0) > 30
    assert (tinted == (values == 1))[np.isfinite(values)].mean() > 0.98


def test_web_mercator_uses_its_scale_at_the_observer():
    write_raster("a.tif", np.zeros((200, 200), "int16"), (0, 8409738), (100, -100), "EPSG:3857")
    hypso("load", "s.hypso", "a.tif")
    seen = answer("viewshed", "s.hypso", "--at", "10000,8399738", "--height", 99, "--radius", 3000)
    assert seen["visible_posts"] == pytest.approx(np.pi * 60**2, rel=0.02)


def test_stats_name_every_counter(store):
    stats = counters("window", store, "--bbox", "500000,5499000,501000,5500000", "-o", "cut.tif")
    assert list(stats) == ["retrieves", "inserts", "deletes", "pages_read", "pages_written",
                           "bytes_read", "bytes_written", "posts_decoded", "rewrites", "seconds"]
    assert (stats["pages_read"], stats["posts_decoded"]) == (1, 4096)


@pytest.mark.parametrize("arguments, words", [
    (["viewshed", "--at", "1"], "--at"),
    (["viewshed", "--at", place(9, 9), "--hieght", "3"], "hieght"),
    (["viewshed", "--at", place(9, 9), "--pitch", "-100,0"], "-90"),
    (["viewshed", "--at", place(9, 9), "--output", "angle", "-o", "v.gpkg"], "raster"),
    (["window", "--at", place(9, 9)], "--radius"),
    (["window", "--threads", "0"], "--threads"),
])
def test_wrong_calls_exit_with_2(store, arguments, words):
    assert words in refusal(arguments[0], store, *arguments[1:], status=2)


def test_the_quick_start_leaves_a_picture():
    write_raster("a.tif", POSTS, (-70, -33), (0.001, -0.001), "EPSG:4326", nodata=-9999)
    for inputs in ([], ["a.tif"]):
        done = subprocess.run([ROOT / "tools/quickstart", *inputs], stdout=subprocess.PIPE,
                              text=True, check=True, env={**os.environ, "HYPSO_BUILD": str(BUILD)})
        assert gdal.Open(done.stdout.strip()).RasterXSize >= 300
