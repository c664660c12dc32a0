"""Two small islands 600 km apart: work and files follow the data, and not the bounding box."""

import json
from pathlib import Path

import numpy as np
import pytest
from conftest import answer, counters, hills, hypso, read_raster, write_raster
from osgeo import gdal

STEP, SIDE, APART = 4, 100, 150_000  # the last two in posts
WEST, NORTH = 200_000, 5_600_000
HEIGHTS = [hills(SIDE, SIDE, seed).astype("int16") for seed in (1, 2)]
# The box has 344,000 tiles and 86,000 pages.
MOST_RETRIEVES = 20_000


def place(column, row):
    return f"{WEST + (column + 0.5) * STEP},{NORTH - (row + 0.5) * STEP}"


def load(store, apart):
    for number, heights in enumerate(HEIGHTS):
        shift = number * apart * STEP
        write_raster(f"{number}.tif", heights, (WEST + shift, NORTH - shift), (STEP, -STEP))
    hypso("load", store, "0.tif", "1.tif")


@pytest.fixture(autouse=True)
def store(in_empty_folder):
    load("s.hypso", APART)


def quickly(*arguments):
    assert counters(*arguments)["retrieves"] < MOST_RETRIEVES


def islands_of(path):
    """Also checks that the file is small, and that the sea reads as no data."""
    assert Path(path).stat().st_blocks * 512 < 400_000
    raster = gdal.Open(path)
    band = raster.GetRasterBand(1)
    assert (raster.RasterXSize, raster.RasterYSize) == (APART + SIDE, APART + SIDE)
    for corner in (SIDE, APART // 2):
        sea = band.ReadAsArray(corner, corner, 600, 600)
        assert np.array_equal(sea, np.full_like(sea, band.GetNoDataValue()), equal_nan=True)
    return [band.ReadAsArray(corner, corner, SIDE, SIDE) for corner in (0, APART)]


def test_a_window():
    quickly("window", "s.hypso", "-o", "w.tif")
    assert np.array_equal(islands_of("w.tif"), HEIGHTS)
    assert len(hypso("window", "s.hypso").stdout.splitlines()) == 1 + 2 * SIDE * SIDE


def test_a_grid_built_from_another():
    quickly("build", "s.hypso", "grid", "--layer", "terrain", "--like", "terrain", "--into", "copy")
    posts = [set(hypso("window", "s.hypso", "--layer", layer).stdout.splitlines())
             for layer in ("terrain", "copy")]
    assert posts[0] <= posts[1] and len(posts[1]) <= 1 + 2 * (SIDE + 2) ** 2


def test_a_small_window_has_all_of_its_tiles():
    load("near.hypso", 3000)
    hypso("window", "near.hypso", "-o", "w.tif")
    raster = gdal.Open("w.tif")
    band = raster.GetRasterBand(1)
    assert all(band.GetMetadataItem(f"BLOCK_OFFSET_{x}_{y}", "TIFF")
               for x in range(13) for y in range(13))
    values, _ = read_raster("w.tif")
    assert np.count_nonzero(~np.isnan(values)) == 2 * SIDE * SIDE


@pytest.mark.parametrize("model", [["rqt", "--tolerance", 1], ["patches", "--tolerance", 1],
                                   ["hierarchy", "--tolerances", "20,1"]])
def test_a_model_and_its_window(model):
    quickly("build", "s.hypso", *model, "--into", "model")
    hypso("window", "s.hypso", "--layer", "model", "-o", "w.tif")
    assert np.abs(np.array(islands_of("w.tif")) - HEIGHTS).max() <= 1 + 1e-9


@pytest.mark.parametrize("output", ["visible", "required-height"])
@pytest.mark.parametrize("memory", ["512M", "8M"])
def test_a_viewshed_agrees_with_sight_lines(output, memory):
    eye = ["--altitude", 150_000]
    work = counters("viewshed", "s.hypso", "--at", place(50, 50), *eye, "--output", output,
                    "--memory", memory, "-o", "v.tif")
    # Each of some 1,200 sectors asks the summaries whether it meets anything.
    assert work["retrieves"] < 8 * MOST_RETRIEVES and work["pages_read"] < 30
    near, far = (island == (output == "visible") for island in islands_of("v.tif"))
    assert near.all() and 0.1 < far.mean() < 0.9
    for column, row in np.random.default_rng(1).integers(0, SIDE, (8, 2)):
        line = answer("los", "s.hypso", "--from", place(50, 50), *eye,
                      "--to", place(APART + column, APART + row))
        assert line["visible"] == far[row, column]


def test_counts_with_no_radius():
    Path("o.csv").write_text(f"x,y\n{place(50, 50)}\n{place(APART + 20, APART + 30)}\n")
    job = ["--observers", "o.csv", "--height", 30]
    work = counters("batch", "s.hypso", "cumulative", *job, "-o", "c.tif")
    assert work["retrieves"] < 16 * MOST_RETRIEVES
    areas = answer("batch", "s.hypso", "viewsheds", *job)
    assert np.sum(islands_of("c.tif")) == sum(area["visible_posts"] for area in areas)


def test_counts_from_a_lattice_of_observers():
    job = ["cumulative", "--spacing", 100, "--radius", 150]
    quickly("batch", "s.hypso", *job, "--into", "counts", "-o", "c.tif")
    counts = islands_of("c.tif")
    # The lattice is centred on the box, so each island has 4 by 4 observers, as it has alone.
    for number in range(2):
        hypso("load", f"{number}.hypso", f"{number}.tif")
        hypso("batch", f"{number}.hypso", *job, "-o", "alone.tif")
        assert np.array_equal(counts[number], read_raster("alone.tif")[0])
    hypso("window", "s.hypso", "--layer", "counts", "-o", "kept.tif")
    assert np.array_equal(islands_of("kept.tif"), counts)
    hypso("check", "s.hypso")


def tiles_in(folder, extension):
    return {path.relative_to(folder): path.read_bytes()
            for path in Path(folder).rglob(f"*{extension}")}


def test_sparse_map_tiles_are_all_that_have_ground():
    load("near.hypso", 3000)
    job = ["batch", "near.hypso", "tiles", "--format", "hillshade", "--zoom", "11-14"]
    hypso(*job, "-o", "all")
    hypso(*job, "--sparse", "-o", "some")
    every, some = tiles_in("all", ".png"), tiles_in("some", ".png")
    assert some.items() <= every.items() and len(some) < len(every) / 4
    for left_out in every.keys() - some.keys():
        raster = gdal.Open(f"all/{left_out}")
        assert not raster.ReadAsArray()[-1].any()


def test_cesium_is_told_which_sparse_tiles_there_are():
    count = answer("batch", "s.hypso", "tiles", "--sparse", "--zoom", "0-15", "-o", "t")["tiles"]
    levels = json.loads(Path("t/layer.json").read_text())["available"]
    listed = {(zoom, x, y) for zoom, level in enumerate(levels) for part in level
              for x in range(part["startX"], part["endX"] + 1)
              for y in range(part["startY"], part["endY"] + 1)}
    assert {Path(f"{z}/{x}/{y}.terrain") for z, x, y in listed} == tiles_in("t", ".terrain").keys()
    assert len(listed) == count < 150
    assert all((z - 1, x // 2, y // 2) in listed for z, x, y in listed if z > 0)
