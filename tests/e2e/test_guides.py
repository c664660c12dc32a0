"""Every command in docs/guide runs as it is written, on made-up data.

A page that names a new input or store needs a line in INPUTS or STORES.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from conftest import DRIVER, ROOT, hills, hypso, write_raster
from las import WKT, las_bytes
from osgeo import gdal, osr
from serving import serving

# The tutorial has a test of its own, and the other pages' commands are not hypso's.
PAGES = sorted(page for page in (ROOT / "docs" / "guide").glob("*.md")
               if page.name not in ("tutorial.md", "installing.md", "python.md", "qgis.md"))
GDAL_TOOLS = ("gdalinfo", "gdaldem", "gdalwarp", "ogr2ogr")
SURVEY_CRS, PARK_CRS = "EPSG:32633", "EPSG:2994"


def in_degrees(path, west, north, columns, rows, step, relief=900.0):
    heights = hills(columns, rows, relief=relief).astype(np.int16)
    return write_raster(path, heights, (west, north), (step, -step), "EPSG:4326")


def poland(path):
    return in_degrees(path, 18.9, 50.2, 275, 165, 0.008)


def folder_of(name, make):
    def make_folder(path):
        Path(path).mkdir()
        make(f"{path}/{name}")

    return make_folder


def lidar(crs, west, south, width, height, base):
    """Gentle ground, with a tree on it."""
    def make(path):
        random = np.random.default_rng(1)
        x, y = random.uniform(0, 1, (2, 6000))
        is_tree = (np.hypot(x - 0.4, y - 0.4) < 0.05) & (random.uniform(0, 1, x.size) < 0.7)
        points = np.column_stack([west + x * width, south + y * height,
                                  base + 8 * np.sin(3 * x) * y + 30 * is_tree])
        system = osr.SpatialReference()
        system.SetFromUserInput(crs)
        records = {WKT: system.ExportToWkt().encode() + b"\0"}
        Path(path).write_bytes(las_bytes(points, 4, 6, np.where(is_tree, 5, 2), records=records,
                                         offset=(west, south, 0)))

    return make


survey = lidar(SURVEY_CRS, 500000, 5500000, 100, 100, 409)


def vectors(crs, *features):
    """Each feature is a type, its coordinates and its attributes."""
    def make(path):
        listed = [{"type": "Feature", "properties": attributes,
                   "geometry": {"type": kind, "coordinates": coordinates}}
                  for kind, coordinates, attributes in features]
        text = json.dumps({"type": "FeatureCollection", "features": listed})
        gdal.VectorTranslate(str(path), text, options=["-a_srs", crs])

    return make


def square(x, y, side, **attributes):
    ring = [[x, y], [x + side, y], [x + side, y + side], [x, y + side], [x, y]]
    return "Polygon", [ring], attributes


def text(content):
    return lambda path: Path(path).write_text(content)


def hgt(path):
    hills(1201, 1201, relief=40).astype(">i2").tofile(path)


MASTS = [("north-7", 7.65, 46.05), ("south-2", 7.7, 45.95)]
ROADS = [("LineString", [[1.5 + i * 2e-4, 42.5], [1.5 + i * 2e-4, 42.52]], {}) for i in range(210)]

INPUTS = {
    "poland/": folder_of("tile.tif", poland),
    "copernicus/": folder_of("tile.tif", poland),
    "srtm/": folder_of("tile.tif", poland),
    "tiles/": folder_of("tile.las", survey),
    "flight.las": survey,
    "autzen_trim.las": lidar(PARK_CRS, 636000, 848940, 1180, 550, 420),
    "canopy.tif": lambda path: write_raster(path, hills(60, 60, relief=10) - 100,
                                            (-123.075, 44.053), (1e-4, -1e-4), "EPSG:4326"),
    "corrected.tif": lambda path: in_degrees(path, 20.068, 49.2, 6, 6, 0.008, relief=2000),
    "N44W124.hgt": hgt,
    "masts.csv": text("id,x,y\n" + "".join(f"{name},{x},{y}\n" for name, x, y in MASTS)),
    "masts.gpkg": vectors("EPSG:4326", *(("Point", at, {}) for _, *at in MASTS)),
    "turbines.gpkg": vectors("EPSG:4326", *(("Point", at, {"name": name, "hub_height": 120})
                                            for name, *at in MASTS)),
    "farm.csv": text("id,x,y,height\nT1,21.868,49.612,150\nT2,21.874,49.609,150\n"),
    "existing.csv": text("id,x,y,height\nT1,21.9,49.65,120\n"),
    "lookouts.csv": text("id,x,y,height\nold-1,1.4795,42.5445,20\n"),
    "hilltops.gpkg": vectors("EPSG:4326", *(("Point", [1.45 + i / 40, 42.5 + i % 3 / 25], {})
                                            for i in range(9))),
    "villages.csv": text("name,x,y,people\nOrdino,1.533,42.556,3000\nEncamp,1.583,42.536,9000\n"),
    "viewpoints.csv": text("id,x,y\nRymanow,21.868,49.576\n"),
    "road.gpx": vectors("EPSG:4326", ("LineString", [[21.85, 49.58], [21.9, 49.585]], {})),
    "buildings.gpkg": vectors(SURVEY_CRS, square(500020, 5500020, 15, height=12)),
    "stockpile.geojson": vectors(SURVEY_CRS, square(500020, 5500020, 60)),
    "ditches.gpkg": vectors(SURVEY_CRS, ("LineString", [[500020, 5500030], [500070, 5500060]], {})),
    "roads.geojson": vectors("EPSG:4326", *ROADS),
    "parish.shp": vectors("EPSG:4326", square(1.51, 42.505, 0.01)),
    "soundings.xyz": text("10.1 54.1 -12\n10.2 54.15 -20\n10.13 54.3 -17\n"),
}


def grid_store(make_raster, *models):
    def make(store):
        hypso("load", store, make_raster(store.with_suffix(".tif")))
        for model in models:
            hypso("build", store, model, "--into", model, "--tolerance", 20)

    return make


def survey_store(store):
    survey(store.with_suffix(".las"))
    hypso("load", store, store.with_suffix(".las"), "--classes", 2)
    hypso("build", store, "tin", "--into", "tin")


STORES = {
    "pl.hypso": grid_store(poland),
    "krosno.hypso": grid_store(lambda path: in_degrees(path, 21.5, 49.85, 150, 100, 0.005)),
    "andorra.hypso": grid_store(lambda path: in_degrees(path, 1.4, 42.67, 100, 64, 0.004, 200)),
    "poland.hypso": grid_store(poland),
    "tatras.hypso": grid_store(lambda path: in_degrees(path, 19.9, 49.3, 90, 60, 0.004),
                               "rqt", "tin"),
    "alps.hypso": grid_store(lambda path: in_degrees(path, 7.55, 46.12, 70, 60, 0.004), "rqt"),
    "site.hypso": grid_store(lambda path: in_degrees(path, -123.08, 44.06, 40, 40, 4e-4)),
    "survey.hypso": survey_store,
    "city.hypso": grid_store(lambda path: write_raster(path, hills(100, 100),
                                                       (500000, 5500100), (1, -1))),
}
# A page that starts with a load makes that store itself, except for these.
ALWAYS_READY = {"city.hypso", "site.hypso"}


def commands_of(page):
    """Other lines are for a cluster, or are comments."""
    script = "".join(re.findall(r"^```sh\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL))
    for line in script.replace("\\\n", " ").splitlines():
        line = re.sub(r" \[-[^]]*\]", "", line).replace(" /backups/", " backup-of-")
        words = shlex.split(line, comments=True)
        if words and words[0] in ("hypso", "curl", *GDAL_TOOLS):
            yield words


def provide(words, shared):
    store = words[2]
    is_wanted = store in STORES and (words[1] != "load" or store in ALWAYS_READY)
    if is_wanted and not Path(store).exists():
        if not (shared / store).exists():
            STORES[store](shared / store)
        shutil.copy(shared / store, store)
    for word in words:
        if word in INPUTS and not Path(word).exists():
            INPUTS[word](word)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_guide(page, tmp_path_factory):
    shared = tmp_path_factory.getbasetemp() / "guides"
    shared.mkdir(exist_ok=True)
    commands = list(commands_of(page))
    assert commands
    with ExitStack() as running:
        server = None
        for words in commands:
            if words[0] == "curl":
                assert server.fetch(re.sub(r"^http://[^/]*", "", words[1])).body
                continue
            if words[0] in GDAL_TOOLS:
                if DRIVER.exists():
                    subprocess.run(words, check=True, capture_output=True, timeout=60,
                                   env={**os.environ, "GDAL_DRIVER_PATH": str(DRIVER.parent)})
                continue
            provide(words, shared)
            if words[1] == "serve":
                # On any free port, since the page's may be in use.
                server = running.enter_context(serving(*words[2:]))
                continue
            assert "nodata" not in hypso(*words[1:]).stdout.splitlines()
            if "-o" in words:
                assert Path(words[words.index("-o") + 1]).stat().st_size > 0


@pytest.mark.parametrize("page", ["README.md", "docs/guide/python.md"])
def test_the_python_of_a_page(page):
    from python_package import run_script

    INPUTS["poland/"]("poland/")
    hypso("load", "pl.hypso", "poland/")
    blocks = re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text(), re.M | re.DOTALL)
    run_script("import hypso, warnings; warnings.simplefilter('ignore')\n" + "".join(blocks))
    assert Path("rysy.tif").stat().st_size > 0
