"""What the end-to-end tests share. HYPSO_BUILD names the build folder to test."""

import csv
import io
import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, gdal_array, osr

gdal.UseExceptions()

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("HYPSO_BUILD", ROOT / "build")).resolve()
HYPSO = BUILD / "tools" / "hypso"
DRIVER = BUILD / "tools" / "gdal_driver" / "gdal_HYPSO.so"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def hypso(*arguments, status=0, **how):
    """Runs the command, which must exit with `status`."""
    done = subprocess.run(
        [HYPSO, *map(str, arguments)], capture_output=True, text=True, timeout=300, **how
    )
    assert done.returncode == status, done.stderr
    return done


def answer(*arguments):
    return json.loads(hypso(*arguments, "--json").stdout)


def counters(*arguments):
    return json.loads(hypso(*arguments, "--stats").stderr.splitlines()[-1])


def refusal(*arguments, status=1):
    return hypso(*arguments, status=status).stderr


def hills(columns, rows, seed=1, relief=300.0, roughness=3.0):
    random = np.random.default_rng(seed)
    y, x = np.mgrid[0:rows, 0:columns]
    heights = 100 + roughness * random.uniform(-0.5, 0.5, (rows, columns))
    for wave in range(6):
        heading = random.uniform(0, 2 * np.pi)
        along = 0.03 * 1.8**wave * (x * np.cos(heading) + y * np.sin(heading))
        heights += relief / (4 << wave) * (1 + np.sin(along + 7 * heading))
    return heights


def write_raster(path, heights, corner=(500000, 5500000), step=(30, -30), crs="EPSG:32633",
                 nodata=None, driver="GTiff", options=(), metadata=None):
    """`corner` is the outer corner of the first pixel, whose centre is the first post."""
    made = gdal_array.OpenArray(np.ascontiguousarray(heights))
    made.SetGeoTransform((corner[0], step[0], 0, corner[1], 0, step[1]))
    if crs:
        system = osr.SpatialReference()
        system.SetFromUserInput(crs)
        made.SetProjection(system.ExportToWkt())
    if nodata is not None:
        made.GetRasterBand(1).SetNoDataValue(nodata)
    made.SetMetadata(metadata or {})
    gdal.GetDriverByName(driver).CreateCopy(str(path), made, options=list(options))
    return path


def read_raster(path):
    """Returns the values as doubles, with NaN for no data, and the geotransform."""
    raster = gdal.Open(str(path))
    band = raster.GetRasterBand(1)
    values = band.ReadAsArray()
    voids = values == band.GetNoDataValue()
    return np.where(voids, np.nan, values.astype(float)), raster.GetGeoTransform()


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))
