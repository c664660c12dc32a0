"""--map, and what a GeoTIFF says of itself."""

import math
import os
from pathlib import Path

import numpy as np
import pytest
from conftest import answer, hills, hypso, read_raster, refusal, write_raster
from drawings import parameters, points_of, shapes, texts
from osgeo import gdal
from PIL import Image

SMALL = ["--map", "--width", 500]
TITLE = 'Żółć <b> & "Ærø"'


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """A plain in degrees at 60° N across 180°, and hills far east of their zone's meridian."""
    folder = tmp_path_factory.mktemp("maps")
    made = folder / "s.hypso"
    plain = np.zeros((300, 300), np.int16)
    hypso("load", made, write_raster(folder / "a.tif", plain, (179.4, 60.3), (0.004, -0.002),
                                     "EPSG:4326"), "--layer", "plain")
    hypso("load", made, write_raster(folder / "b.tif", hills(900, 900), (800000, 6700000)))
    return made


def orange(path):
    red, green, blue = np.array(Image.open(path), int).transpose(2, 0, 1)
    return ((red - blue > 120) & (red > green))[:, :370]


def test_a_circle_in_degrees_is_round_and_fits_its_scale_bar(store):
    view = ["viewshed", store, "--layer", "plain", "--at", "-179.99,60", "--height", 500,
            "--radius", 20000, *SMALL]
    hypso(*view, "-o", "a.png")
    hypso(*view, "-o", "a.svg")
    rows, columns = np.nonzero(orange("a.png"))
    assert np.ptp(columns) == pytest.approx(np.ptp(rows), abs=3)
    sheet = shapes("a.svg")
    kilometres = float(texts(sheet, "scale")[-2])
    assert texts(sheet, "scale")[-1] == "km"
    bar = np.ptp(points_of(sheet["scale-bar"][0])[:, 0]) / 2
    assert np.ptp(rows) / bar * kilometres == pytest.approx(40, rel=0.015)
    observer = sheet["observer"][0]
    assert [float(observer.get(axis)) / 2 for axis in ("cx", "cy")] == pytest.approx(
        [columns.mean(), rows.mean()], abs=2)
    assert {"179.8° E", "180°", "179.8° W", "60° N"} <= set(texts(sheet, "coordinate"))
    assert {"Visible", "Hidden", "Observer"} <= set(texts(sheet, "legend"))
    assert parameters(sheet).items() >= {
        "Observer": "179.99° W, 60° N", "Eye height": "500 m", "Radius": "20 km",
        "Layer": "plain"}.items()


def test_many_posts_to_a_pixel_keep_the_visible_share(store):
    view = ["viewshed", store, "--at", "813000,6687000", "--height", 300]
    hypso(*view, "-o", "a.tif")
    hypso(*view, *SMALL, "-o", "a.png")
    seen = read_raster("a.tif")[0]
    red, _, blue = np.array(Image.open("a.png"), float)[38:368, 29:359].transpose(2, 0, 1)
    # Shading multiplies the channels alike, so their ratio tells the mix of the two colours.
    ratio = blue / red
    share = (206 - 191 * ratio) / (206 - 40 + (255 - 191) * ratio)
    assert share.mean() == pytest.approx(seen.mean(), abs=0.015)
    assert 0.1 < seen.mean() < 0.9


def test_north_follows_the_meridian(store):
    hypso("window", store, *SMALL, "-o", "a.svg")
    (x, y), (foot_x, foot_y) = points_of(shapes("a.svg")["north"][0])[:2]
    # The hills lie 5.7° east of the zone's meridian, at 60.2° N.
    assert math.degrees(math.atan2(x - foot_x, foot_y - y)) == pytest.approx(
        -5.66 * math.sin(math.radians(60.2)), abs=0.1)


def test_any_title_stays_text(store):
    window = ["window", store, "--bbox", "801000,6690000,802000,6691000"]
    hypso(*window, *SMALL, "--title", TITLE + os.fsdecode(b"\xff\x01\xed\xa0"), "-o", "a.svg")
    assert texts(shapes("a.svg"), "title") == [TITLE + "\ufffd \ufffd\ufffd"]
    hypso(*window, *SMALL, "--title", "W" * 300, "-o", "a.svg")
    assert [line[-1] for line in texts(shapes("a.svg"), "title")] == ["W", "…"]
    hypso(*window, "--title", TITLE, "-o", "a.tif")
    assert gdal.Open("a.tif").GetMetadataItem("title") == TITLE
    for name, title in {"accents": "Żółć", "plain": "Zolc"}.items():
        assert hypso(*window, *SMALL, "--title", title, "-o", f"{name}.png").stderr == ""
    assert Path("accents.png").read_bytes() != Path("plain.png").read_bytes()
    assert "no font" in hypso(*window, *SMALL, "--title", "\U0010fffd", "-o", "a.png").stderr


def test_a_machine_without_fonts_is_told_so(store):
    Path("fonts.conf").write_text("<fontconfig><cachedir>.</cachedir></fontconfig>")
    bare = {**os.environ, "FONTCONFIG_FILE": str(Path("fonts.conf").resolve())}
    said = hypso("window", store, *SMALL, "-o", "a.png", status=1, env=bare).stderr
    assert "fonts-lato" in said and said.count("\n") == 1


def test_a_geotiff_has_its_parameters_and_a_viewshed_its_colours(store):
    view = ["viewshed", store, "--at", "813000.5,6687000", "--height", 30, "--radius", 2000,
            "--azimuth", "350,80", "--target-height", 1.7]
    summary = answer(*view, "-o", "a.tif")
    raster = gdal.Open("a.tif")
    metadata = raster.GetMetadata()
    assert metadata.items() >= {
        "content": "visibility", "observer": "813000.5,6687000", "eye_height": "30",
        "target_height": "1.7", "radius": "2000", "azimuth": "350,80", "earth": "curved",
        "layer": "terrain"}.items()
    assert float(metadata["visible_area"]) == pytest.approx(summary["visible_area_km2"])
    assert raster.GetRasterBand(1).GetColorTable().GetColorEntry(1) == (255, 150, 40, 255)
    hypso("load", "again.hypso", "a.tif")

    hypso(*view, "--flat", "--output", "required-height", "-o", "b.tif")
    raster = gdal.Open("b.tif")
    assert raster.GetMetadata().items() >= {"unit": "m", "earth": "flat"}.items()
    assert raster.GetRasterBand(1).GetColorTable() is None
    hypso(*view, "-o", "a.img")
    raster = gdal.Open("a.img")
    assert raster.GetRasterBand(1).GetColorTable() is None


def test_stored_results_are_mapped_with_their_names(store):
    Path("s.hypso").write_bytes(store.read_bytes())
    Path("masts.csv").write_text("id,x,y\nŁysica,810000,6690000\nB,811000,6689000\n")
    job = ["--observers", "masts.csv", "--height", 60, "--radius", 1500]
    hypso("batch", "s.hypso", "viewsheds", *job, "--into", "kept")
    hypso("viewshed", "s.hypso", "--layer", "kept", "--id", "Łysica", *SMALL, "-o", "a.svg")
    assert texts(shapes("a.svg"), "mark-label") == ["Łysica"]
    hypso("batch", "s.hypso", "cumulative", *job, "--crop", "--into", "counts", *SMALL,
          "-o", "b.svg")
    assert texts(shapes("b.svg"), "mark-label") == ["Łysica", "B"]
    hypso("window", "s.hypso", "--layer", "counts", *SMALL, "-o", "c.svg")
    assert {"2", "1", "None"} <= set(texts(shapes("c.svg"), "legend"))


@pytest.mark.parametrize("arguments, words", [
    (["--map", "-o", "a.tif"], ".png"), (["--map"], ".png"), (["-o", "a.svg"], "--map"),
    (["--width", 900, "-o", "a.png"], "--map"), (["--title", "x", "-o", "a.png"], "--map"),
    (["--map", "--width", 9000, "-o", "a.png"], "8000"),
    (["--map", "--width", 8000, "-o", "a.png"], "--memory")])
def test_wrong_calls_say_what_is_missing(store, arguments, words):
    assert words in refusal("window", store, *arguments, status=1 if words == "--memory" else 2)
    assert not list(Path().iterdir())
