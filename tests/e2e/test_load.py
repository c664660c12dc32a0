"""Loading rasters, against GDAL's own reading of them."""

import contextlib
import os
import signal
import subprocess
import time
import zipfile
from pathlib import Path

import numpy as np
import pytest
from conftest import HYPSO, answer, hills, hypso, read_raster, refusal, write_raster
from osgeo import gdal


def whole(store="s.hypso"):
    hypso("window", store, "-o", "whole.tif")
    return read_raster("whole.tif")


def assert_same(ours, theirs):
    np.testing.assert_array_equal(ours[0], theirs[0])
    np.testing.assert_allclose(ours[1], theirs[1], rtol=0, atol=1e-9)


def height(at, *more):
    return float(hypso("elevation", "s.hypso", "--at", at, *more).stdout)


def test_zipped_tiles_come_back_as_gdal_mosaics_them():
    Path("Höhen model").mkdir()
    for seed, name in enumerate(["N49E019", "N49E020", "N50E019"]):
        posts = hills(1201, 1201, seed).astype(">i2")
        posts[:: 97 + seed, ::50] = -32768
        with zipfile.ZipFile(f"Höhen model/{name}.hgt.zip", "w") as archive:
            archive.writestr(f"{name}.hgt", posts.tobytes())
    Path("Höhen model/README.txt").write_text("Heights of the Tatras\n")
    hypso("load", "s.hypso", "Höhen model")
    gdal.BuildVRT("all.vrt", sorted(map(str, Path("Höhen model").glob("*.zip")))).FlushCache()
    assert_same(whole(), read_raster("all.vrt"))
    assert answer("info", "s.hypso")["layers"][0]["crs"] == "EPSG:4326"


@pytest.mark.parametrize("name, driver, kind", [
    ("a.TIF", "GTiff", "uint8"), ("a.tif", "GTiff", "uint32"), ("a.tif", "GTiff", "float64"),
    ("a.asc", "AAIGrid", "float32"), ("a.dt0", "DTED", "int16"), ("a.dem", "USGSDEM", "int16"),
])
def test_formats_and_sample_types_are_lossless(name, driver, kind):
    write_raster(name, hills(121, 121, relief=100).astype(kind), (10 - 1 / 240, 41 + 1 / 240),
                 (1 / 120, -1 / 120), "EPSG:4326", driver=driver)
    hypso("load", "s.hypso", name)
    assert_same(whole(), read_raster(name))


def test_south_up_and_oblong_cells_give_the_same_terrain_and_viewshed():
    posts = hills(90, 70).astype("float32")
    write_raster("north.tif", posts, (500000, 5500000), (20, -50))
    write_raster("south.tif", posts[::-1], (500000, 5500000 - 70 * 50), (20, 50))
    views = []
    for name in ("north", "south"):
        hypso("load", f"{name}.hypso", f"{name}.tif")
        hypso("viewshed", f"{name}.hypso", "--at", "500900,5498000", "--height", 40, "-o", "v.tif")
        views.append(read_raster("v.tif"))
    assert_same(whole("south.hypso"), read_raster("north.tif"))
    assert_same(*views)
    assert 0.05 < views[0][0].mean() < 0.95


@pytest.mark.parametrize("convention", ["Area", "Point"])
def test_no_half_cell_shift(convention):
    ramp = np.tile(np.arange(10, dtype="float32") * 30, (10, 1))
    write_raster("a.tif", ramp, metadata={"AREA_OR_POINT": convention})
    hypso("load", "s.hypso", "a.tif")
    assert height("500075,5499900") == 60
    assert_same(whole(), read_raster("a.tif"))


def test_feet_scale_and_offset_come_out_in_metres():
    write_raster("a.tif", np.full((50, 50), 1000, "int16"), (2e6, 7e5), (100, -100), "EPSG:2264")
    raster = gdal.Open("a.tif", gdal.GA_Update)
    raster.GetRasterBand(1).SetScale(0.5)
    raster.GetRasterBand(1).SetOffset(20)
    del raster
    hypso("load", "s.hypso", "a.tif", "--z-unit", "ft")
    assert height("2001000,699000") == pytest.approx(520 * 0.3048)
    line = answer("los", "s.hypso", "--from", "2001000,699000", "--to", "2004000,699000")
    assert line["distance"] == pytest.approx(3000 * 1200 / 3937)


@pytest.mark.parametrize("east_corner", [180, -180])
def test_an_archive_across_180_degrees_is_one_surface(east_corner):
    posts = hills(80, 40).astype("float32")
    write_raster("a.tif", posts[:, :40], (179.6, -16), (0.01, -0.01), "EPSG:4326")
    write_raster("b.tif", posts[:, 40:], (east_corner, -16), (0.01, -0.01), "EPSG:4326")
    hypso("load", "s.hypso", "a.tif", "b.tif")
    for at in ("180,-16.105", "-180,-16.105"):
        assert height(at) == pytest.approx(posts[10, 39:41].mean(), abs=1e-4)
    hypso("window", "s.hypso", "--bbox", "179.9,-17,-179.9,-15", "-o", "cut.tif")
    np.testing.assert_array_equal(read_raster("cut.tif")[0], posts[:, 30:50])
    seen = answer("viewshed", "s.hypso", "--at", "-179.9,-16.2", "--height", 90000)
    assert seen["visible_posts"] == posts.size


def test_precision_and_nodata():
    posts = hills(70, 70).astype("float32")
    posts[5, 5] = -9999
    write_raster("a.tif", posts)
    hypso("load", "s.hypso", "a.tif", "--precision", 0.1, "--nodata", -9999)
    values = whole()[0]
    assert np.isnan(values).sum() == 1
    assert 0.04 < np.nanmax(abs(values - posts)) <= 0.0501


def test_resampling_brings_a_raster_onto_the_lattice():
    write_raster("a.tif", np.zeros((40, 40), "float32"))
    ramp = np.tile(np.arange(100, dtype="float32") * 10 + 5, (100, 1))
    write_raster("b.tif", ramp, (501207, 5500000), (10, -10))
    hypso("load", "s.hypso", "a.tif")
    assert "b.tif" in refusal("load", "s.hypso", "b.tif")
    hypso("load", "s.hypso", "b.tif", "--resample", "bilinear")
    assert height("501607,5499500") == pytest.approx(400, abs=0.5)


def test_a_bad_file_is_named_and_the_store_stays_as_it_was():
    write_raster("a.tif", hills(300, 300).astype("int16"))
    write_raster("good.tif", hills(300, 300, 2).astype("int16"))
    write_raster("other-crs.tif", hills(30, 30), crs="EPSG:32634")
    Path("cut.tif").write_bytes(Path("good.tif").read_bytes()[:90000])
    Path("text.tif").write_text("not a raster")
    hypso("load", "s.hypso", "a.tif")
    for name in ("cut.tif", "text.tif", "other-crs.tif", "absent.tif"):
        assert name in refusal("load", "s.hypso", "good.tif", name)
    assert_same(whole(), read_raster("a.tif"))
    assert "cut.tif" in refusal("load", "new.hypso", "cut.tif")
    assert not list(Path().glob("new.*"))


def test_a_header_that_claims_a_huge_raster_is_refused_quickly():
    Path("a.asc").write_text(
        "ncols 9000000\nnrows 9000000\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2 3\n")
    assert "a.asc" in refusal("load", "s.hypso", "a.asc", "--memory", "64M")


def has_unnamed_file(process):
    """An output has no name until it is whole."""
    here = os.getcwd()
    links = (os.path.realpath(file) for file in Path(f"/proc/{process.pid}/fd").iterdir())
    with contextlib.suppress(FileNotFoundError):
        return any(link.startswith(here) and link.endswith("(deleted)") for link in links)
    return False


def test_an_interrupted_command_leaves_no_files():
    hypso("synth", "s.hypso", "--size", 5000)
    before = sorted(os.listdir())
    command = [HYPSO, "viewshed", "s.hypso", "--at", "30000,30000", "--output", "required-height",
               "--threads", "1", "-o", "v.tif"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None and not has_unnamed_file(process):
            time.sleep(0.002)
        process.send_signal(signal.SIGINT)
        assert "stopped" in process.stderr.read()
    assert process.returncode != 0
    assert sorted(os.listdir()) == before
