"""`batch total`, `sky-view` and `sunlight`, against the single commands and an ephemeris."""

import csv
import io
import json
import math
from datetime import datetime, timedelta
from pathlib import Path

import ephem
import numpy as np
import pytest
from conftest import answer, hills, hypso, read_raster, refusal, write_raster
from osgeo import gdal, osr

PLACES = {
    "degrees": ((20, 49.3), (0.0008, -0.0008), "EPSG:4326"),
    # Far from its meridian, so that true north is turned by 3°.
    "utm": ((790000, 5470000), (60, -60), "EPSG:32633"),
    "mercator": ((2226000, 6325000), (90, -90), "EPSG:3857"),
}


def load(place, heights=None):
    if heights is None:
        heights = hills(150, 130, relief=900)
        heights[40:50, 20:45] = np.nan
    hypso("load", "t.hypso", write_raster("t.tif", heights, *PLACES[place]))
    return heights


def post(transform, column, row):
    return (transform[0] + (column + 0.5) * transform[1], transform[3] + (row + 0.5) * transform[5])


@pytest.mark.parametrize("place", PLACES)
def test_the_sky_view_is_what_horizons_give(place):
    heights = load(place)
    summary = answer("batch", "t.hypso", "sky-view", "--radius", 3000, "-o", "sky.tif")
    sky, transform = read_raster("sky.tif")
    assert np.array_equal(np.isnan(sky), np.isnan(heights))
    assert summary["posts"] == np.isfinite(sky).sum()
    assert summary["mean"] == pytest.approx(np.nanmean(sky), abs=1e-6)
    posts = np.random.default_rng(1).permutation(np.argwhere(np.isfinite(sky)))[:100]
    Path("posts.csv").write_text("x,y\n" + "".join(
        "{!r},{!r}\n".format(*post(transform, int(column), int(row))) for row, column in posts))
    table = hypso("batch", "t.hypso", "horizons", "--observers", "posts.csv", "--height", 0,
                  "--radius", 3000, "--step", 10).stdout
    angles = np.array([float(row["angle"] or 0) for row in csv.DictReader(io.StringIO(table))])
    expected = (1 - np.sin(np.radians(np.fmax(angles, 0)))).reshape(100, 36).mean(axis=1)
    assert expected.min() < 0.9
    assert np.abs(sky[tuple(posts.T)] - expected).max() < (3e-5 if place == "degrees" else 3e-4)


@pytest.mark.parametrize("place", PLACES)
def test_the_total_is_near_the_exact_areas(place):
    load(place)
    options = ["--radius", 3000, "--height", 10, "--target-height", 2]
    summary = answer("batch", "t.hypso", "total", *options, "--checks", 40, "-o", "total.tif")
    assert summary["checked_posts"] == 40 and summary["median_error_percent"] < 1.5
    assert abs(summary["bias_percent"]) < 0.7
    total, transform = read_raster("total.tif")
    for column, row in [(75, 65), (100, 30), (30, 100)]:
        at = "{!r},{!r}".format(*post(transform, column, row))
        exact = answer("viewshed", "t.hypso", "--at", at, *options)
        assert total[row, column] == pytest.approx(exact["visible_area_km2"], rel=0.03)
    assert gdal.Open("total.tif").GetMetadata()["azimuths"] == "180"


def test_an_area_keeps_its_values_and_a_layer_holds_them():
    load("utm")
    job = ["batch", "t.hypso", "total", "--radius", 1500, "--azimuths", 24, "--checks", 30]
    assert "within the radius of the layer's edge" in hypso(*job, "-o", "all.tif").stderr
    whole, transform = read_raster("all.tif")
    ring = [post(transform, *corner) for corner in [(49.6, 49.6), (110.8, 49.6), (49.6, 100.3)]]
    Path("area.geojson").write_text(json.dumps({
        "type": "Polygon", "coordinates": [[*ring, ring[0]]],
        "crs": {"type": "name", "properties": {"name": "EPSG:32633"}}}))
    done = hypso(*job, "--polygon", "area.geojson", "--into", "views", "-o", "part.tif", "--json")
    assert done.stderr == ""
    part, _ = read_raster("part.tif")
    inside = np.isfinite(part)
    assert json.loads(done.stdout)["posts"] == inside.sum()
    assert json.loads(done.stdout)["checked_posts"] == 30
    assert inside.mean() == pytest.approx(0.5, abs=0.03)
    assert np.median(np.abs(part / whole[50:101, 50:111] - 1)[inside]) < 0.002
    hypso("window", "t.hypso", "--layer", "views", "-o", "kept.tif")
    assert np.array_equal(read_raster("kept.tif")[0], part, equal_nan=True)


def test_rays_pass_the_seam_of_a_layer_that_goes_all_round():
    heights = hills(720, 40, relief=9000)
    maps = []
    for west, shift in [(-180, 0), (0, 360)]:
        write_raster("t.tif", np.roll(heights, shift, 1), (west, 60), (0.5, -0.5), "EPSG:4326")
        hypso("load", f"{shift}.hypso", "t.tif")
        hypso("batch", f"{shift}.hypso", "total", "--radius", 300000, "--azimuths", 12,
              "--height", 3000, "--checks", 5, "-o", "total.tif")
        maps.append(np.roll(read_raster("total.tif")[0], shift, 1))
    assert (np.abs(maps[0] / maps[1] - 1) > 1e-4).mean(axis=0).max() < 0.1


@pytest.mark.parametrize("job", [["total", "--checks", 20], ["sky-view"],
                                 ["sunlight", "--date", "2026-06-21"]], ids=lambda job: job[0])
def test_the_summary_of_a_box_across_the_seam_is_that_of_its_raster(job):
    write_raster("t.tif", hills(360, 40, relief=9000), (-180, 20), (1, -1), "EPSG:4326")
    hypso("load", "s.hypso", "t.tif")
    summary = answer("batch", "s.hypso", *job, "--radius", 300000, "--bbox", "175,-5,-175,5",
                     "-o", "map.tif")
    values = read_raster("map.tif")[0]
    values = values[np.isfinite(values)]
    assert summary["posts"] == values.size == 100
    assert [summary[name] for name in ("lowest", "mean", "highest")] == pytest.approx(
        [values.min(), values.mean(), values.max()], rel=1e-5)


def observer(longitude, latitude, time, pressure):
    place = ephem.Observer()
    place.lon, place.lat = math.radians(longitude), math.radians(latitude)
    place.date, place.pressure, place.temp = time, pressure, 10
    return place


def test_the_sun_agrees_with_an_ephemeris():
    random = np.random.default_rng(2)
    for number in range(8):
        longitude, latitude = random.uniform(-179, 179), random.uniform(-80, 80)
        hypso("load", f"{number}.hypso", write_raster("t.tif", np.zeros((3, 3)), (
            longitude - 0.0015, latitude + 0.0015), (0.001, -0.001), "EPSG:4326"))
        for air in [False, True] * 4:
            time = datetime(1800, 1, 2) + timedelta(minutes=int(random.uniform(0, 400 * 525600)))
            found = answer("batch", f"{number}.hypso", "sunlight", "--radius", 50, "--time",
                           f"{time.isoformat()}Z", "-o", "sun.tif", *["--flat"] * (not air))
            sun = ephem.Sun(observer(longitude, latitude, time, 1010 * air))
            if air and sun.alt < 0:
                continue
            ours = [math.radians(found[name]) for name in ("sun_azimuth", "sun_elevation")]
            assert math.degrees(ephem.separation(ours, (sun.az, sun.alt))) < 0.02
            assert found["sunlit_share"] == (found["sun_elevation"] > 0)


def test_a_projected_plain_has_the_day_of_its_latitude():
    load("utm", np.full((20, 20), 300.0))
    hypso("batch", "t.hypso", "sunlight", "--radius", 500, "--date", "2026-03-01", "-o", "day.tif")
    hours, transform = read_raster("day.tif")
    utm = osr.SpatialReference()
    utm.ImportFromEPSG(32633)
    latitude, longitude, _ = osr.CoordinateTransformation(utm, utm.CloneGeogCS()).TransformPoint(
        *post(transform, 10, 10))
    place = observer(longitude, latitude, datetime(2026, 3, 1), 1010)
    rise, fall = (event(ephem.Sun(), use_center=True)
                  for event in (place.next_rising, place.next_setting))
    assert hours == pytest.approx(24 * (fall - rise), abs=0.01)


def test_a_house_shades_the_street_and_its_own_floor():
    hypso("load", "t.hypso", write_raster("t.tif", np.zeros((60, 40)), step=(1, -1)))
    house = np.zeros((60, 40))
    house[40:50, 10:30] = 10.5
    hypso("load", "t.hypso", write_raster("h.tif", house, step=(1, -1)), "--layer", "houses")
    done = hypso("batch", "t.hypso", "sunlight", "--obstacle-heights", "houses", "--radius", 99,
                 "--sun", "180,45", "-o", "shade.tif")
    assert "200 of the 2400 posts are inside an obstacle" in done.stderr
    expected = np.ones((60, 40))
    expected[30:50, 10:30] = 0
    assert np.array_equal(read_raster("shade.tif")[0], expected)


@pytest.mark.parametrize("words, status, message", [
    ("total -o a.tif", 2, "--radius"),
    ("total --radius 100", 2, "give -o FILE or --into LAYER"),
    ("total --radius -1 -o a.tif", 2, "the radius"),
    ("sky-view --radius 100 --azimuths 1 -o a.tif", 2, "--azimuths"),
    ("sky-view --radius 100 --checks 5 -o a.tif", 2, "--checks"),
    ("sky-view --radius 100 --bbox 9e6,9e6,9.1e6,9.1e6 -o a.tif", 1, "misses the layer"),
    ("sunlight --radius 100 -o a.tif", 2, "one of --time, --date and --sun"),
    ("sunlight --radius 100 --sun 90,10 --minutes 5 -o a.tif", 2, "--minutes"),
    ("sunlight --radius 100 --time 2026-06-21T12:00 -o a.tif", 2, "names no zone"),
    ("sunlight --radius 100 --date 2026-06-21 -o a.tif", 1, "has no CRS"),
])
def test_wrong_calls_are_refused(words, status, message):
    hypso("synth", "t.hypso", "--size", 20)
    assert message in refusal("batch", "t.hypso", *words.split(), status=status)
    assert not list(Path().glob("a.tif*"))
