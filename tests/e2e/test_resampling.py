"""Resampling on load, against gdalwarp and against planes."""

import shlex
import subprocess
from pathlib import Path

import numpy as np
import pytest
from conftest import HYPSO, answer, hills, hypso, read_raster, refusal, write_raster
from osgeo import gdal, osr

METHODS = ["nearest", "bilinear", "cubic", "average", "min", "max"]


def loaded(*arguments, layer="terrain", store="s.hypso"):
    hypso("load", store, *arguments, "--layer", layer)
    hypso("window", store, "--layer", layer, "-o", f"{layer}.tif")
    return read_raster(f"{layer}.tif")


def posts_of(place, shape):
    rows, columns = np.mgrid[0:shape[0], 0:shape[1]] + 0.5
    return (place[0] + columns * place[1] + rows * place[2],
            place[3] + columns * place[4] + rows * place[5])


def moved(x, y, source, target):
    systems = [osr.SpatialReference(osr.GetUserInputAsWKT(crs)) for crs in (source, target)]
    for system in systems:
        system.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    points = osr.CoordinateTransformation(*systems).TransformPoints(np.c_[x.ravel(), y.ravel()])
    return (np.array(points)[:, axis].reshape(x.shape) for axis in (0, 1))


def warped(source, place, shape, crs, method, *options):
    bounds = (place[0], place[3] + shape[0] * place[5], place[0] + shape[1] * place[1], place[3])
    return gdal.Warp("", source, format="MEM", dstSRS=crs, outputBounds=bounds, width=shape[1],
                     height=shape[0], resampleAlg=method.replace("nearest", "near"),
                     outputType=gdal.GDT_Float64, dstNodata=np.nan, errorThreshold=0,
                     warpOptions=list(options)).ReadAsArray()


def write_tiles(posts, corner, step, crs):
    """The posts as whole.tif, and as six tiles under tiles.vrt."""
    write_raster("whole.tif", posts, corner, step, crs, nodata=-32768)
    Path("tiles").mkdir()
    names = [str(write_raster(f"tiles/{x}_{y}.tif", posts[y:y + 70, x:x + 50],
                              (corner[0] + x * step[0], corner[1] + y * step[1]), step, crs,
                              nodata=-32768))
             for x in (0, 50, 100) for y in (0, 70)]
    gdal.BuildVRT("tiles.vrt", names).FlushCache()


def holed_hills():
    posts = hills(150, 140, roughness=20).astype("int16")
    posts[66:73, 45:58] = posts[20, 99] = -32768
    return posts


@pytest.mark.parametrize("method", METHODS)
def test_tiles_reprojected_equal_one_file_and_agree_with_gdalwarp(method):
    write_tiles(holed_hills(), (20.5, 49.3), (0.001, -0.001), "EPSG:4326")
    how = ["--resample", method, "--to-crs", "EPSG:2180", "--step", 60]
    whole, place = loaded("whole.tif", *how, layer="one")
    tiles = loaded("tiles", *how, "--threads", 3, layer="many")
    np.testing.assert_array_equal(tiles[0], whole)
    assert tiles[1] == place and place[0] % 60 == place[3] % 60 == 0
    theirs = warped("tiles.vrt", place, whole.shape, "EPSG:2180", method)
    # A post within rounding of a cell's edge may go either way. At the rim of the data, GDAL's
    # methods of area leave out or squeeze the cells that hang over it.
    inner = ~np.isnan(warped("tiles.vrt", place, whole.shape, "EPSG:2180", "nearest"))
    inner &= np.roll(inner, (2, 2), (0, 1)) & np.roll(inner, (-2, -2), (0, 1))
    compared = inner if method in METHODS[3:] else np.ones_like(inner)
    agrees = np.isclose(whole, theirs, rtol=0, atol=0.02, equal_nan=True)
    assert agrees[compared].mean() > 0.999
    assert np.array_equal(whole, np.round(whole), equal_nan=True) == (method not in METHODS[1:4])


@pytest.mark.parametrize("method", METHODS)
def test_coarsening_agrees_with_gdalwarp(method):
    write_tiles(hills(150, 140, roughness=20).astype("int16"), (500010, 5500020), (30, -30),
                "EPSG:32633")
    ours, place = loaded("tiles", "--resample", method, "--step", 100)
    theirs = warped("tiles.vrt", place, ours.shape, "EPSG:32633", method,
                    "XSCALE=0.3", "YSCALE=0.3")
    np.testing.assert_allclose(ours[2:-2, 2:-2], theirs[2:-2, 2:-2], rtol=0, atol=1e-3)


def run_the_advice(*arguments):
    command = refusal(*arguments).splitlines()[-1].strip()
    assert command.startswith("hypso load ")
    subprocess.run(shlex.quote(str(HYPSO)) + command[5:], shell=True, check=True)
    hypso("window", "s.hypso", "-o", "all.tif")
    return read_raster("all.tif")


def test_a_folder_across_50_north_takes_the_command_that_the_refusal_prints():
    folder = Path("Jo's tiles")
    folder.mkdir()
    for north, step in ((50, 1 / 120), (51, 1 / 80)):
        for west in (7, 8):
            place = (west - step / 2, step, 0, north + 1 / 240, 0, -1 / 120)
            x, y = posts_of(place, (120, round(1 / step)))
            write_raster(folder / f"N{north - 1}E{west}.tif", 900 * (x - 7) + 700 * (y - 49),
                         place[::3], (step, -1 / 120), "EPSG:4326")
    heights, place = run_the_advice("load", "s.hypso", folder)
    x, y = posts_of(place, heights.shape)
    assert heights.shape == (240, 240)
    np.testing.assert_allclose(heights[:, :-1], (900 * (x - 7) + 700 * (y - 49))[:, :-1], atol=1e-6)


def test_two_utm_zones_that_end_at_their_meridian_join_without_a_seam():
    def ground(longitude, latitude):
        return 9000 * (longitude - 17.9) + 5000 * (latitude - 49.9)

    for zone, west, side in ((33, 711000, -1), (34, 280500, 1)):
        place = (west, 30, 0, 5546000, 0, -30)
        longitude, latitude = moved(*posts_of(place, (250, 280)), f"EPSG:326{zone}", "EPSG:4326")
        heights = np.where(side * (longitude - 18) > 0, ground(longitude, latitude), np.nan)
        write_raster(f"{zone}.tif", heights, place[::3], crs=f"EPSG:326{zone}")
    heights, place = run_the_advice("load", "s.hypso", "--", "33.tif", "34.tif")
    longitude, latitude = moved(*posts_of(place, heights.shape), "EPSG:32633", "EPSG:4326")
    inside = (abs(longitude - 18) < 0.04) & (abs(latitude - 49.995) < 0.02)
    assert inside.sum() > 20000
    np.testing.assert_allclose(heights[inside], ground(longitude, latitude)[inside], atol=0.01)


@pytest.mark.parametrize("place", [(500000, 24, 18, 5500000, 18, -24),
                                   (500000, 0, 30, 5500000, 30, 0)])
def test_a_rotated_raster_is_put_upright(place):
    x, y = posts_of(place, (60, 80))
    write_raster("a.tif", (x - 500000) / 5 + (y - 5500000) / 7)
    gdal.Open("a.tif", gdal.GA_Update).SetGeoTransform(place)
    heights, place = run_the_advice("load", "s.hypso", "a.tif")
    x, y = posts_of(place, heights.shape)
    assert place[1] == 30 and abs(np.isfinite(heights).sum() - 60 * 80) < 30
    assert (abs(heights - (x - 500000) / 5 - (y - 5500000) / 7) < 1e-6).sum() > 58 * 78


@pytest.mark.parametrize("crs, step", [("EPSG:32660", 20000), ("EPSG:3995", 60000)])
def test_degrees_join_across_180_and_at_the_pole(crs, step):
    polar = crs == "EPSG:3995"
    north, width = (90, 180) if polar else (50, 4)
    for name, west in (("a", 180 - width), ("b", -180)):
        x, y = np.radians(posts_of((west, 0.25, 0, north, 0, -0.25), (24, 4 * width)))
        write_raster(f"{name}.tif", 1000 * np.cos(y) * np.sin(x), (west, north), (0.25, -0.25),
                     "EPSG:4326")
    heights, place = loaded("a.tif", "b.tif", "--resample", "bilinear", "--to-crs", crs,
                            "--step", step)
    x, y = moved(*posts_of(place, heights.shape), crs, "EPSG:4326")
    inside = (y > north - 5) & (y < north - 0.3 * (not polar)) & (abs(x) > 180.5 - width - polar)
    assert inside.sum() > 200
    truth = 1000 * np.cos(np.radians(y)) * np.sin(np.radians(x))
    # Beside the pole a cell spans 80 degrees of longitude, and the kernel averages over them.
    np.testing.assert_allclose(heights[inside], truth[inside], atol=1.5 if polar else 0.5)

    back, place = loaded("terrain.tif", "--resample", "bilinear", "--to-crs", "EPSG:4326",
                         "--step", 0.5, layer="back")
    x, y = posts_of(place, back.shape)
    inside = (y > north - 4) & (y < north - (not polar)) & (polar | (abs(x % 360 - 180) < 3))
    assert back.shape[1] == 720 if polar else back.shape[1] < 20
    truth = 1000 * np.cos(np.radians(y)) * np.sin(np.radians(x))
    np.testing.assert_allclose(back[inside], truth[inside], atol=1.5 if polar else 0.5)


def test_like_takes_the_posts_of_another_layer_even_from_a_map_of_the_world():
    write_raster("lidar.tif", hills(90, 70), (500003, 5500001), (2, -2))
    x, y = posts_of((-180, 1, 0, 90, 0, -1), (180, 360))
    write_raster("world.tif", 100 * x + 10 * y, (-180, 90), (1, -1), "EPSG:4326")
    write_raster("far.tif", hills(9, 9), (600003, 5500001), (2, -2))
    lidar = loaded("lidar.tif", layer="lidar")
    how = ["--like", "lidar", "--resample", "bilinear"]
    heights, place = loaded("world.tif", *how)
    assert (place, heights.shape) == (lidar[1], lidar[0].shape)
    x, y = moved(*posts_of(place, heights.shape), "EPSG:32633", "EPSG:4326")
    np.testing.assert_allclose(heights, 100 * x + 10 * y, atol=1e-3)
    assert "1 input wholly outside" in hypso("load", "s.hypso", "far.tif", "world.tif", *how).stderr
    assert "no input lies within" in refusal("load", "s.hypso", "far.tif", *how)
    assert "has no place" in refusal("load", "s.hypso", "world.tif", "--resample", "cubic")
    assert "--step" in refusal("load", "s.hypso", "world.tif", *how, "--step", 2, status=2)
    assert "exists already" in refusal("load", "s.hypso", "world.tif", "--to-crs", "EPSG:2180")
    assert "absent" in refusal("load", "s.hypso", "world.tif", "--like", "absent")


def test_a_step_that_hypso_chose_and_detail_that_was_lost_are_told():
    write_raster("a.tif", hills(50, 50), (20, 50), (0.001, -0.001), "EPSG:4326")
    write_raster("b.tif", hills(50, 50), (572000, 237000), (5, -5), "EPSG:2180")
    how = ["--resample", "cubic", "--to-crs", 2180]
    notes = hypso("load", "s.hypso", "a.tif", "b.tif", *how).stderr
    assert "a step of 89," in notes and "cells of about 5, and lost detail" in notes


def test_small_holes_are_filled_and_counted():
    posts = np.add.outer(3 * np.arange(60), 2 * np.arange(80)).astype("int16")
    holed = posts.copy()
    holed[10:13, 38:42] = holed[30, 30] = holed[40:50, 50:52] = holed[0, 5] = -32768
    write_raster("a.tif", holed[:, :40], nodata=-32768)
    write_raster("b.tif", holed[:, 40:], (500000 + 40 * 30, 5500000), nodata=-32768)
    summary = answer("load", "s.hypso", "a.tif", "b.tif", "--fill-voids", 120)
    assert (summary["filled_holes"], summary["filled_posts"], summary["voids"]) == (2, 13, 21)
    assert "filled 1 hole " in hypso("load", "s.hypso", "b.tif", "--fill-voids", 300).stderr
    hypso("window", "s.hypso", "-o", "all.tif")
    np.testing.assert_array_equal(read_raster("all.tif")[0][1:], posts[1:])
    found = answer("elevation", "s.hypso", "--at", "500915,5499085", "--source")
    assert found["file"] == "(filled)"
    hypso("check", "s.hypso")
