"""The GDAL driver, against the files that were loaded and against the command."""

import importlib.util
import json
import multiprocessing
import os
import random
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from conftest import DRIVER, ROOT, answer, hills, hypso, read_raster, write_raster
from osgeo import gdal, ogr

pytestmark = pytest.mark.skipif(not DRIVER.exists(), reason="this build has no driver")

BOX = [(500300, 5499000), (501000, 5499000), (501000, 5499700), (500300, 5499700)]
HOLE = [(500500, 5499200), (500500, 5499400), (500700, 5499400), (500700, 5499200)]
PARCELS = [
    ({"name": 'Łąka "a/b"', "area": 1.5, "wet": True, "a/b": 2**40}, [[BOX, HOLE]]),
    ({"name": None, "area": 3, "wet": False, "a/b": -1},
     [[[(x + east, y) for x, y in BOX]] for east in (2000, 4000)]),
]


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """A store with a layer of each kind, beside the files that it was loaded from."""
    os.environ["GDAL_DRIVER_PATH"] = str(DRIVER.parent)
    gdal.AllRegister()
    folder = tmp_path_factory.mktemp("a: store")
    store = folder / "all.hypso"
    heights = hills(700, 530).astype(np.int16)
    heights[100:140, 200:300] = -9999
    write_raster(folder / "east.tif", heights[:, 333:], (500000 + 333 * 30, 5500000), nodata=-9999)
    write_raster(folder / "all.tif", heights, nodata=-9999)
    write_raster(folder / "fine.tif", hills(150, 140, 2).astype(np.float32), (501000, 5499000),
                 (10, -10))
    # In two loads, so that the layer's first post is not the corner of its own overviews.
    hypso("load", store, folder / "east.tif")
    hypso("load", store, folder / "all.tif")
    hypso("load", store, folder / "fine.tif", "--layer", "fine")
    for kind in ("rqt", "tin", "hierarchy"):
        hypso("build", store, kind, "--layer", "fine", "--into", kind,
              "--tolerances" if kind == "hierarchy" else "--tolerance", 4)
    points = np.random.default_rng(1).uniform(0, 3000, (9000, 3)).round(2) + [500000, 5490000, 0]
    np.savetxt(folder / "points.csv", points, "%.2f", ",", header="x,y,z", comments="")
    hypso("load", store, folder / "points.csv", "--layer", "points", "--assign-crs", "EPSG:32633")
    hypso("build", store, "tin", "--layer", "points", "--into", "survey")
    (folder / "parcels.geojson").write_text(json.dumps({
        "type": "FeatureCollection", "crs": {"type": "name", "properties": {"name": "EPSG:32633"}},
        "features": [{"type": "Feature", "properties": fields, "geometry": {
            "type": "MultiPolygon",
            "coordinates": [[[*ring, ring[0]] for ring in rings] for rings in polygons]}}
            for fields, polygons in PARCELS]}))
    hypso("load", store, folder / "parcels.geojson", "--layer", "parcels")
    (folder / "masts.csv").write_text("id,x,y\nnorth: 1,505000,5495000\nsouth,510000,5490000\n")
    hypso("batch", store, "viewsheds", "--observers", folder / "masts.csv", "--height", 40,
          "--radius", 6000, "--into", "masts")
    yield folder
    del os.environ["GDAL_DRIVER_PATH"]


def named(home, layer):
    return f'HYPSO:"{home / "all.hypso"}":{layer}'


def tool(*words):
    done = subprocess.run([*map(str, words)], capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stderr
    return done


def assert_same_raster(one, other):
    (ours, our_place), (theirs, their_place) = read_raster(one), read_raster(other)
    np.testing.assert_array_equal(ours, theirs)
    assert our_place == pytest.approx(their_place, abs=1e-6)


def test_gdal_translate_and_gdaldem_give_what_they_give_on_the_source(home):
    tool("gdal_translate", home / "all.hypso", "back.tif")
    assert_same_raster("back.tif", home / "all.tif")
    back = gdal.Info("back.tif", format="json")
    assert back["stac"]["proj:epsg"] == 32633
    band = back["bands"][0]
    assert (band["type"], band["noDataValue"], band["unit"]) == ("Int16", -9999, "m")
    tool("gdaldem", "slope", home / "all.hypso", "ours.tif")
    tool("gdaldem", "slope", home / "all.tif", "theirs.tif")
    assert_same_raster("ours.tif", "theirs.tif")


def test_any_window_in_any_type_and_order_is_the_source_s(home):
    ours, theirs = gdal.Open(str(home / "all.hypso")), gdal.Open(str(home / "all.tif"))
    chance = random.Random(1)
    for _ in range(60):
        columns, rows = chance.randint(1, 700), chance.randint(1, 530)
        window = chance.randint(0, 700 - columns), chance.randint(0, 530 - rows), columns, rows
        into = np.empty((columns, rows), chance.choice([np.int16, np.float64])).T
        np.testing.assert_array_equal(ours.ReadAsArray(*window, buf_obj=into),
                                      theirs.ReadAsArray(*window))


@pytest.mark.parametrize("kind", [np.uint8, np.int16, np.float64])
def test_windows_larger_than_the_shared_memory_come_whole_and_after_a_failure_too(home, kind):
    heights = np.random.default_rng(1).integers(1, 200, (1601, 1703)).astype(kind)
    write_raster("large.tif", heights)
    hypso("load", "large.hypso", "large.tif")
    sound = Path("large.hypso").read_bytes()
    ours = gdal.Open("large.hypso")
    for first in (0, 3, 257):
        np.testing.assert_array_equal(ours.ReadAsArray(first, first, 1703 - first, 1601 - first),
                                      heights[first:, first:])
    with open("large.hypso", "r+b") as store:
        for twentieth in range(8, 14):
            store.seek(len(sound) * twentieth // 20 // 4096 * 4096 + 2000)
            store.write(bytes(300))
        store.flush()
        with pytest.raises(RuntimeError, match="damaged"):
            ours.ReadAsArray()
        store.seek(0)
        store.write(sound)
    np.testing.assert_array_equal(ours.ReadAsArray(5, 7, 1500, 1500), heights[7:1507, 5:1505])


@pytest.mark.parametrize(("layer", "options"), [
    ("fine", {}), ("rqt", {}), ("tin", {}), ("hierarchy", {}), ("fine,terrain", {}),
    ("fine,terrain", {"lattice": "fine"}), ("survey", {"resolution": 25})])
def test_every_surface_is_the_command_s_window(home, layer, options):
    hypso("window", home / "all.hypso", "--layer", layer, "-o", "window.tif",
          *(word for key, value in options.items() for word in (f"--{key}", value)))
    opened = gdal.OpenEx(named(home, layer), gdal.OF_RASTER,
                         open_options=[f"{key}={value}" for key, value in options.items()])
    gdal.Translate("ours.tif", opened)
    assert_same_raster("ours.tif", "window.tif")


def test_a_guessed_resolution_and_a_stale_layer_are_warnings(home):
    warned = tool("gdalinfo", named(home, "survey")).stderr
    assert "every 20 m; the open option RESOLUTION" in warned
    shutil.copy(home / "all.hypso", "copy.hypso")
    write_raster("patch.tif", np.zeros((9, 9), np.float32), (501000, 5499000), (10, -10))
    hypso("load", "copy.hypso", "patch.tif", "--layer", "fine")
    assert "refresh" in tool("gdalinfo", "HYPSO:copy.hypso:rqt").stderr


def test_overviews_lie_where_gdal_takes_them_to(home):
    y, x = np.mgrid[0:1500, 0:1111]
    write_raster("east.tif", (3.0 * x - 2 * y)[77:, 401:], (500000 + 401 * 30, 5500000 - 77 * 30))
    write_raster("plane.tif", 3.0 * x - 2 * y)
    hypso("load", "plane.hypso", "east.tif")
    hypso("load", "plane.hypso", "plane.tif")
    opened = gdal.Open("plane.hypso")
    band = opened.GetRasterBand(1)
    assert band.GetOverviewCount() == 3
    for overview in map(band.GetOverview, range(3)):
        y, x = np.mgrid[0:overview.YSize, 0:overview.XSize] + 0.5
        plane = 3 * (x * 1111 / overview.XSize - 0.5) - 2 * (y * 1500 / overview.YSize - 0.5)
        np.testing.assert_allclose(overview.ReadAsArray()[2:-2, 2:-2], plane[2:-2, 2:-2], atol=1e-3)
    voided = gdal.Open(str(home / "all.hypso"))
    coarse = voided.GetRasterBand(1).GetOverview(0).ReadAsArray()
    assert (coarse[52:68, 102:148] == -9999).all() and (coarse[75:] > 0).all()


def test_the_range_needs_no_reading_and_stays_exact_in_rough_statistics(home):
    heights = read_raster(home / "all.tif")[0]
    opened = gdal.Open(str(home / "all.hypso"))
    band, extremes = opened.GetRasterBand(1), [np.nanmin(heights), np.nanmax(heights)]
    assert [band.GetMinimum(), band.GetMaximum()] == [*band.ComputeRasterMinMax()] == extremes
    assert float(band.GetMetadataItem("STATISTICS_VALID_PERCENT")) == pytest.approx(
        100 * np.isfinite(heights).mean(), abs=0.01)
    assert band.ComputeStatistics(True)[:2] == extremes
    assert band.ComputeStatistics(False)[2:] == pytest.approx(
        [np.nanmean(heights), np.nanstd(heights)])
    assert not list(home.glob("*.aux.xml"))


def test_stored_viewsheds_are_subdatasets(home):
    listed = [name for name, _ in gdal.Open(str(home / "all.hypso")).GetSubDatasets()]
    viewsheds = [named(home, "masts:north: 1"), named(home, "masts:south")]
    assert listed == [*(named(home, name) for name in
                        ("terrain", "fine", "rqt", "tin", "hierarchy", "survey")), *viewsheds]
    assert [name for name, _ in gdal.Open(named(home, "masts")).GetSubDatasets()] == viewsheds
    hypso("viewshed", home / "all.hypso", "--layer", "masts", "--id", "north: 1", "-o", "seen.tif")
    assert_same_raster(viewsheds[0], "seen.tif")


def features_of(path, layer=0):
    opened = gdal.OpenEx(str(path), gdal.OF_VECTOR)
    return [(feature.items(), feature.geometry().Clone()) for feature in opened.GetLayer(layer)]


def test_ogr2ogr_returns_what_was_loaded(home):
    tool("ogr2ogr", "back.gpkg", home / "all.hypso", "parcels", "points", "tin")
    parcels = sorted(features_of("back.gpkg", "parcels"), key=lambda each: each[0]["area"])
    for (fields, shape), (given, drawn) in zip(parcels, features_of(home / "parcels.geojson"),
                                               strict=True):
        assert fields == given
        assert shape.GetGeometryName() == "MULTIPOLYGON" and shape.SymDifference(drawn).IsEmpty()
    points = sorted(shape.GetPoint() for _, shape in features_of("back.gpkg", "points"))
    assert points == sorted(map(tuple, np.loadtxt(home / "points.csv", delimiter=",", skiprows=1)))
    triangles = features_of("back.gpkg", "tin")
    [described] = answer("info", home / "all.hypso", "--layer", "tin")["layers"]
    assert len(triangles) == described["triangles"]
    assert sum(shape.Area() for _, shape in triangles) == pytest.approx(1490 * 1390)


def test_filters_agree_with_brute_force_wherever_a_reading_was_left(home):
    points = np.loadtxt(home / "points.csv", delimiter=",", skiprows=1)
    opened = gdal.OpenEx(str(home / "all.hypso"), gdal.OF_VECTOR)
    layer, chance = opened.GetLayerByName("points"), np.random.default_rng(2)
    assert layer.GetFeatureCount() == 9000
    assert layer.GetSpatialRef().GetAuthorityCode(None) == "32633"
    assert layer.GetExtent() == tuple(f(points[:, i]) for i in (0, 1) for f in (min, max))
    for _ in range(8):
        layer.SetSpatialFilter(None)
        first = layer.GetNextFeature()
        low = chance.uniform(-800, 3300, 2) + [500000, 5490000]
        layer.SetSpatialFilterRect(*low, *low + 600)
        inside = ((points[:, :2] >= low) & (points[:, :2] <= low + 600)).all(axis=1)
        assert sorted(feature.GetFID() for feature in layer) == [*np.flatnonzero(inside) + 1]
        assert layer.GetFeature(first.GetFID()).Equal(first)
    assert layer.GetFeature(9001) is None
    parcels = opened.GetLayerByName("parcels")
    parcels.SetSpatialFilter(ogr.CreateGeometryFromWkt("POINT (500600 5499300)"))
    assert parcels.GetFeatureCount() == 0


def test_a_lookup_by_id_leaves_a_reading_where_it_was(home):
    opened = gdal.OpenEx(str(home / "all.hypso"), gdal.OF_VECTOR)
    layer, ids = opened.GetLayerByName("points"), []
    for _, feature in zip(range(9001), layer, strict=False):
        ids.append(feature.GetFID())
        if len(ids) % 500 == 1:
            assert layer.GetFeature(ids[-1]).Equal(feature)
    assert sorted(ids) == [*range(1, 9001)]


def test_a_store_among_the_files_of_a_folder_is_not_loaded(home):
    shutil.copy(home / "all.hypso", "copy.hypso")
    shutil.copy(home / "fine.tif", "fine.tif")
    assert answer("load", "new.hypso", ".")["files"] == 1


def corner_of(opened):
    return int(opened.ReadAsArray(0, 0, 200, 200)[0, 0])


def test_an_open_store_keeps_its_snapshot_beside_a_writer_and_across_a_fork(home):
    shutil.copy(home / "all.hypso", "copy.hypso")
    forking = multiprocessing.get_context("fork")
    before, results = gdal.Open("copy.hypso"), forking.SimpleQueue()
    height = corner_of(before)
    child = forking.Process(target=lambda: results.put(corner_of(before)))
    child.start()
    child.join()
    assert child.exitcode == 0 and results.get() == height
    for patch in range(3):
        write_raster("patch.tif", np.full((300, 300), patch, np.int16))
        hypso("load", "copy.hypso", "patch.tif")
        assert (corner_of(before), corner_of(gdal.Open("copy.hypso"))) == (height, patch)


@pytest.mark.parametrize(("name", "flags", "options", "message"), [
    ("nothing", gdal.OF_RASTER, [], "no layer"),
    ("masts:west", gdal.OF_RASTER, [], "west"),
    ("points", gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR, [], "no surface"),
    ("terrain", gdal.OF_UPDATE, [], "only reads"),
    ("terrain", gdal.OF_RASTER, ["RESOLUTION=5"], "overview"),
    ("terrain", gdal.OF_RASTER, ["LEVEL=1"], "kind"),
    ("terrain", gdal.OF_RASTER, ["LATTICE=fine"], "the open option lattice"),
    ("survey", gdal.OF_RASTER, ["RESOLUTION=-5"], "metres")])
def test_what_cannot_be_opened_says_why(home, name, flags, options, message):
    with pytest.raises(RuntimeError, match=message):
        gdal.OpenEx(named(home, name), flags, open_options=options)


def test_damage_is_an_error_and_never_other_heights(home):
    hypso("load", "sound.hypso", home / "all.tif")
    sound = Path("sound.hypso").read_bytes()
    heights = gdal.Open(str(home / "all.tif")).ReadAsArray()
    chance, refused = random.Random(3), 0
    for _ in range(60):
        damaged = bytearray(sound)
        # The heads of pages are where LMDB trusts what it reads.
        page = chance.randrange(0, len(sound), 4096)
        damaged[page + chance.randrange(8, 24)] ^= 1 << chance.randrange(8)
        Path("damaged.hypso").write_bytes(damaged)
        try:
            np.testing.assert_array_equal(gdal.Open("damaged.hypso").ReadAsArray(), heights)
        except RuntimeError:
            refused += 1
    assert refused > 20
    opened = gdal.Open("sound.hypso")
    os.truncate("sound.hypso", 8192)
    with pytest.raises(RuntimeError, match="cut short"):
        opened.GetRasterBand(1).ReadRaster()


@pytest.mark.skipif(not importlib.util.find_spec("qgis"), reason="python3-qgis is not installed")
def test_qgis_draws_the_terrain_under_a_layer_of_objects(home):
    tool(sys.executable, Path(__file__).with_name("qgis_draw.py"), "map.png",
         f"{home / 'all.hypso'}|layername=parcels", named(home, "terrain"))
    red, green, blue = gdal.Open("map.png").ReadAsArray()[:3].astype(float)
    heights, is_grey = read_raster(home / "all.tif")[0], (red == green) & (green == blue)
    ground = is_grey & np.isfinite(heights)
    assert np.corrcoef(red[ground], heights[ground])[0, 1] > 0.99
    assert not is_grey[15, 80] and is_grey[15, 50]


@pytest.mark.skipif("HYPSO_OTHER_GDAL" not in os.environ, reason="HYPSO_OTHER_GDAL names no prefix")
def test_the_driver_builds_for_another_gdal(home, monkeypatch):
    prefix = Path(os.environ["HYPSO_OTHER_GDAL"])
    tool("meson", "setup", "other", ROOT, f"-Dgdal_driver_prefix={prefix}")
    tool("ninja", "-C", "other", "tools/gdal_driver/gdal_HYPSO.so")
    folder = Path("other/tools/gdal_driver").resolve()
    (folder / "hypso-reader").symlink_to(DRIVER.with_name("hypso-reader"))
    monkeypatch.setenv("GDAL_DRIVER_PATH", str(folder))
    monkeypatch.setenv("PROJ_DATA", str(prefix / "share" / "proj"))
    tool(prefix / "bin" / "gdal_translate", home / "all.hypso", "back.tif")
    tool(prefix / "bin" / "ogr2ogr", "back.geojson", home / "all.hypso", "parcels",
         "-spat", 502000, 5499000, 502400, 5499100)
    assert_same_raster("back.tif", home / "all.tif")
    assert [fields["area"] for fields, _ in features_of("back.geojson")] == [3]
