"""Faults that users of other terrain tools report, and that no test of one subject pins down."""

import resource

import numpy as np
import pytest
from conftest import BUILD, answer, hills, hypso, read_raster, refusal, write_raster

WEST, NORTH = 500000, 5500000


def post(column, row):
    return f"{WEST + 15 + 30 * column},{NORTH - 15 - 30 * row}"


def load(heights, **how):
    hypso("load", "s.hypso", write_raster("a.tif", heights, **how))


def view(*options):
    hypso("viewshed", "s.hypso", "--flat", *options, "-o", "view.tif")
    return read_raster("view.tif")[0]


def test_voids_hide_nothing_and_need_an_altitude_to_stand_on():
    plain = np.zeros((21, 40), "int16")
    plain[:, 10:14] = 32767
    load(plain, nodata=32767)
    expected = np.where(plain == 0, 1, np.nan)
    np.testing.assert_array_equal(view("--at", post(2, 10)), expected)
    for nowhere in (post(11, 10), post(-50, 10)):
        assert "--altitude" in refusal("viewshed", "s.hypso", "--at", nowhere)
        np.testing.assert_array_equal(view("--at", nowhere, "--altitude", 5), expected)


def test_a_target_height_raises_the_targets_and_not_the_wall():
    plain = np.zeros((3, 60), "int16")
    plain[:, 10] = 12
    load(plain)
    # The line over the wall rises a metre with each post, so it is 40.5 m high after post 38.
    seen = view("--at", post(0, 1), "--height", 2, "--target-height", 40.5)
    np.testing.assert_array_equal(seen[1], np.arange(60) <= 38)


def test_a_viewshed_agrees_with_the_profile():
    load(hills(90, 9, roughness=20))
    rows = answer("profile", "s.hypso", "--from", post(0, 4), "--to", post(89, 4), "--samples", 90)
    eye = rows[0]["elevation"] + 25
    slopes = np.array([(row["elevation"] - eye) / row["distance"] for row in rows[1:]])
    seen = view("--at", post(0, 4), "--height", 25)[4, 1:]
    np.testing.assert_array_equal(seen, slopes == np.maximum.accumulate(slopes))
    assert 5 < seen.sum() < 80


def test_longitudes_from_0_to_360_are_one_surface():
    heights = hills(360, 20)
    load(heights, corner=(0, 10), step=(1, -1), crs="EPSG:4326")
    for longitude, columns in [(-90, [269, 270]), (270, [269, 270]), (180, [179, 180]),
                               (-180, [179, 180]), (0, [359, 0]), (360, [359, 0])]:
        found = answer("elevation", "s.hypso", "--at", f"{longitude},0.5")["elevation"]
        assert found == pytest.approx(heights[9, columns].mean())


def test_a_point_between_four_files_is_interpolated():
    heights = np.array([[100, 201], [302, 407]], "int16")
    for (row, column), height in np.ndenumerate(heights):
        write_raster(f"{row}{column}.tif", np.full((8, 8), height),
                     (WEST + 240 * column, NORTH - 240 * row))
    hypso("load", "s.hypso", ".")
    found = answer("elevation", "s.hypso", "--at", post(7.25, 7.625))["elevation"]
    assert found == pytest.approx([0.375, 0.625] @ heights @ [0.75, 0.25], abs=1e-9)


def test_the_horizon_has_no_seam_at_north():
    half = hills(21, 41)
    load(np.hstack([half, half[:, -2::-1]]))
    rows = answer("horizon", "s.hypso", "--at", post(20, 30), "--step", 0.05, "--radius", 500)
    angles = np.array([row["angle"] for row in rows])
    assert len(angles) == 7200
    np.testing.assert_allclose(angles[1:], angles[:0:-1], atol=0.01)
    assert angles[0] == pytest.approx(angles[-1], abs=0.05)


def test_thousands_of_observers_are_all_counted():
    load(np.zeros((9, 9), "int16"))
    with open("many.csv", "w") as file:
        print("x,y,radius", *(f"{post(4, 4)},{100 if i % 3 else 40}" for i in range(2100)),
              sep="\n", file=file)
    hypso("batch", "s.hypso", "cumulative", "--observers", "many.csv", "--flat", "-o", "n.tif")
    distances = 30 * np.hypot(*np.mgrid[-4:5, -4:5])
    np.testing.assert_array_equal(read_raster("n.tif")[0],
                                  1400 * (distances < 100) + 700 * (distances < 40))


@pytest.mark.skipif("address" in (BUILD / "meson-info" / "intro-buildoptions.json").read_text()
                    .partition('"b_sanitize", "value":')[2][:30],
                    reason="ASan reserves more memory than any limit")
def test_a_raster_larger_than_memory_streams():
    limit = 64 << 20
    heights = np.add.outer(np.arange(3000) / 8, np.arange(3000) / 4)
    assert heights.nbytes > limit
    write_raster("a.tif", heights, options=["TILED=YES"])

    def within_limit(command, *options):
        hypso(command, "s.hypso", *options, "--memory", "24M", "--threads", 1,
              preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (limit, limit)))

    within_limit("load", "a.tif")
    within_limit("window", "-o", "all.tif")
    np.testing.assert_array_equal(read_raster("all.tif")[0], heights)
    within_limit("viewshed", "--at", post(0, 0), "--height", 50, "--flat", "-o", "view.tif")
    assert read_raster("view.tif")[0].min() == 1
