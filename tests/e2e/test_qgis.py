"""The Processing provider gives what the command gives. It needs Debian's python3-qgis."""

import importlib.util
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT, answer, hills, read_raster, write_raster
from osgeo import gdal
from PIL import Image
from python_package import ENVIRONMENT

pytestmark = pytest.mark.skipif(not importlib.util.find_spec("qgis"), reason="there is no QGIS")


def in_qgis(*steps):
    done = subprocess.run(
        [sys.executable, "-B", ROOT / "tests/e2e/qgis_session.py", ROOT / "tools/qgis"],
        input=json.dumps(steps), capture_output=True, text=True, timeout=120,
        env=ENVIRONMENT | {"QT_QPA_PLATFORM": "offscreen", "HOME": str(Path.cwd())})
    assert done.returncode == 0, done.stderr
    return json.loads(Path("results.json").read_text())


def write_degrees(path, *features):
    listed = [{"type": "Feature", "properties": fields,
               "geometry": {"type": kind, "coordinates": at}}
              for kind, at, fields in features]
    gdal.VectorTranslate(path, json.dumps({"type": "FeatureCollection", "features": listed}))


def assert_same_raster(ours, theirs):
    for pair in zip(read_raster(ours), read_raster(theirs), strict=True):
        np.testing.assert_array_equal(*pair)
    colours = Image.open(f"{ours}.png").convert("RGB").getcolors()
    assert any(max(colour) - min(colour) > 40 for _, colour in colours), "it is drawn in grey"


def test_the_algorithms_equal_the_command(tmp_path):
    Path("tiles").mkdir()
    heights = hills(200, 120).astype(np.int16)
    write_raster("tiles/west.tif", heights[:, :100])
    write_raster("east.tif", heights[:, 100:], (503000, 5500000))
    write_degrees("masts.gpkg", ("Point", [15.02, 49.64], {"label": "a,b", "tip": 90.5}),
                  ("Point", [15.06, 49.635], {"label": "c", "tip": None}),
                  ("Point", [15.04, 49.645], {"label": "d", "tip": 12}))
    write_degrees("area.gpkg", ("Polygon", [[[15.01, 49.625], [15.07, 49.63], [15.04, 49.65],
                                             [15.01, 49.625]]], {}))
    store, sight = str(tmp_path / "s.hypso"), {"HEIGHT": 30, "TARGET_HEIGHT": 2, "RADIUS": 2500}
    masts = {"OBSERVERS": "masts.gpkg", "ID_FIELD": "label", "HEIGHT_FIELD": "tip"}
    loaded, view, counts, sites, outside, cancelled = in_qgis(
        ("hypso:load", {"FOLDER": "tiles", "RASTERS": ["east.tif"], "STORE": store}, False),
        ("hypso:viewshed", {"STORE": store, "AT": "15.02,49.64 [EPSG:4326]", **sight,
                            "OUTPUT": str(tmp_path / "view.tif")}, False),
        ("hypso:cumulative", {"STORE": store, **masts, **sight, "POLYGON": "area.gpkg",
                              "OUTPUT": str(tmp_path / "counts.tif")}, False),
        ("hypso:sites", {"STORE": store, **masts, **sight, "POLYGON": "area.gpkg", "COUNT": 2,
                         "OUTPUT": str(tmp_path / "sites.geojson"),
                         "COVERAGE": str(tmp_path / "coverage.tif")}, False),
        ("hypso:viewshed", {"STORE": store, "AT": "0,0", "OUTPUT": "none.tif"}, False),
        ("hypso:sites", {"STORE": store, "SPACING": 30, "COUNT": 50, "OUTPUT": "no.gpkg"}, True),
    )

    assert loaded["FILES"] == 2
    answer("window", store, "-o", "all.tif")
    np.testing.assert_array_equal(read_raster("all.tif")[0], heights)
    options = ["--height", 30, "--target-height", 2, "--radius", 2500]
    wanted = answer("viewshed", store, "--at", "15.02,49.64", "--crs", "EPSG:4326", *options,
                    "-o", "wanted.tif")
    assert view["VISIBLE_AREA"] == pytest.approx(wanted["visible_area_km2"])
    assert_same_raster("view.tif", "wanted.tif")
    assert "has no ground in layer" in view["said"][0]

    options += ["--observers", "masts.gpkg", "--columns", "id=label,height=tip",
                "--polygon", "area.gpkg"]
    wanted = answer("batch", store, "cumulative", *options, "-o", "wanted.tif")
    assert counts["VISIBLE_AREA"] == pytest.approx(wanted["visible_area_km2"])
    assert_same_raster("counts.tif", "wanted.tif")

    wanted = answer("batch", store, "sites", *options, "--count", 2, "--coverage", "wanted.tif",
                    "-o", "wanted.json")
    assert sites["SHARE_SEEN"] == pytest.approx(wanted["share"])
    assert_same_raster("coverage.tif", "wanted.tif")
    for feature, row in zip(json.loads(Path("sites.geojson").read_text())["features"],
                            json.loads(Path("wanted.json").read_text()), strict=True):
        assert feature["geometry"]["coordinates"] == pytest.approx([row.pop("x"), row.pop("y")])
        assert feature["properties"] == pytest.approx(row)

    assert not outside["succeeded"] and "outside" in outside["said"][0]
    assert not Path("none.tif").exists()
    assert cancelled["said"] == ["Cancelled"] and not Path("no.gpkg").exists()
