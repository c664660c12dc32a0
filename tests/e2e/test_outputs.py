"""Outputs on a full disk, on a broken standard output, and within a small budget."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from conftest import HYPSO, hills, hypso, read_raster, refusal, write_raster
from osgeo import ogr
from test_faults import on_small_disk

EYE = "--at 503000,5497000 --height 80"
LINE = "--from 500100,5499900 --to 505000,5495000"
WRITERS = {
    "window": "tif png csv json img bt rst bil nc fits bag",
    f"viewshed {EYE}": "tif png geojson shp",
    "contour --interval 10": "geojson geojsonl kml kmz gml mif tab gmt jml gpkg fgb",
    "mesh": "obj ply stl glb",
    f"profile {LINE} --samples 900": "csv json svg png",
    f"los {LINE}": "svg png",
    f"horizon {EYE} --step 0.1": "csv json txt svg png geojson",
    "window --map --width 400": "svg png",
    f"panorama {EYE} --azimuth 0,40 --width 400": "svg png",
    "elevation --points ../p.csv": "csv json",
    "nearest --layer points --at 503000,5497000 --count 900": "geojson",
    "batch horizons --spacing 3000 --journal ../journal": "csv json",
}
PRINTERS = ["window", "window --json", "window --layer points", "contour --interval 10", "info",
            f"profile {LINE} --samples 1000000000", f"horizon {EYE}", "elevation --points p.csv",
            "elevation --at 503000,5497000", "batch intervisibility --spacing 2000",
            "nearest --layer points --at 503000,5497000 --count 900 --json", "serve --listen 0"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("outputs")
    hypso("load", folder / "s.hypso", write_raster(folder / "a.tif", hills(200, 200).astype("f4")))
    random = np.random.default_rng(1)
    points = random.uniform((500100, 5495000, 0), (505000, 5499900, 9), (20000, 3))
    np.savetxt(folder / "p.csv", points, "%.2f", ",", header="x,y,z", comments="")
    hypso("load", folder / "s.hypso", folder / "p.csv", "--layer", "points", "--assign-crs",
          "EPSG:32633")
    return folder


@pytest.fixture
def store(folder):
    for name in ("s.hypso", "p.csv"):
        shutil.copy(folder / name, name)
    return "s.hypso"


@pytest.mark.parametrize("writer", WRITERS)
def test_a_full_disk_leaves_the_old_file(store, writer):
    """The disk is one page too small for the file. test_failed_writes.c tries every driver."""
    verb, _, options = writer.partition(" ")
    script = ["cd disk"]
    for extension in WRITERS[writer].split():
        command = f'"$H" {verb} ../{store} {options} --quiet -o x.{extension}'
        script.append(f"""
            mount -o remount,size=16m .
            {command}
            whole=$(cat * | wc -c)
            rm *
            echo old > x.{extension}
            mount -o remount,size=$((whole - whole % 4096 + 4096)) .
            {command} && exit 1 || [ $? = 1 ]
            [ "$(ls -A)" = x.{extension} ] && [ "$(cat x.{extension})" = old ] || exit 1
            rm *""")
    messages = on_small_disk("\n".join(script).replace(" .\n", ' "$PWD"\n')).stderr
    assert len(re.findall("^hypso: cannot write", messages, re.M)) == len(script) - 1, messages


def test_tiles_on_a_full_disk_continue_once_there_is_room(store):
    job = f"batch {store} tiles --format terrarium --zoom 12-13 --quiet -o"
    hypso(*job.split(), "whole")
    on_small_disk(f"""
        mount -o remount,size=200k disk
        "$H" {job} disk/tiles && exit 1
        [ ! -e disk/tiles/layer.json ]
        mount -o remount,size=16m disk
        "$H" {job} disk/tiles
        diff -r whole disk/tiles""")


@pytest.mark.parametrize("archive", ["t.pmtiles", "t.mbtiles"])
def test_an_archive_on_a_full_disk_leaves_the_old_one_and_continues(store, archive):
    job = f"batch {store} tiles --zoom 12-14 --checkpoint 0 -o"
    hypso(*job.split(), archive)
    size = Path(archive).stat().st_size
    done = on_small_disk(f"""
        mount -o remount,size={size - size % 4096 - 8192} disk
        echo old > disk/{archive}
        "$H" {job} disk/{archive} && exit 1
        [ "$(cat disk/{archive})" = old ]
        mount -o remount,size=16m disk
        "$H" {job} disk/{archive}
        [ "$(ls disk)" = {archive} ]
        [ {archive} = t.mbtiles ] || cmp {archive} disk/{archive}""")
    assert f"cannot write disk/{archive}: No space" in done.stderr and "resuming" in done.stderr


@pytest.mark.parametrize("redirection", [">/dev/full", ">&-"])
def test_a_broken_standard_output_stops_the_command(store, redirection):
    before = Path(store).read_bytes()
    calls = [re.sub(r"^\w+", rf"\g<0> {store}", printer) for printer in PRINTERS]
    for call in [*calls, "--help", "--version", "window --help"]:
        done = subprocess.run(["sh", "-c", f'exec "$0" {call} {redirection}', HYPSO],
                              capture_output=True, text=True, timeout=60)
        assert done.returncode == 1 and "cannot write standard output" in done.stderr, call
    assert Path(store).read_bytes() == before


def test_with_its_streams_closed_a_write_prints_nothing_into_the_store(store):
    subprocess.run(["sh", "-c", f'"$0" synth {store} --size 9 --layer new --stats <&- >&- 2>&-',
                    HYPSO], timeout=60)
    hypso("check", store)
    assert b"retrieves" not in Path(store).read_bytes() + Path(f"{store}-lock").read_bytes()


def features(path):
    source = ogr.Open(path)
    return [(feature.items(), feature.GetGeometryRef().Clone()) for feature in source.GetLayer()]


@pytest.mark.parametrize("extension", ["kml", "kmz"])
def test_kml_keeps_geometry_and_text(extension):
    hostile = "</x> & \"é\" ]]>"
    fields = {"Name": hostile, 'a"<b': hostile, "whole": 7, "real": 0.1, "id": "own"}
    shapes = [{"type": "Point", "coordinates": [15, 50]},
              {"type": "MultiLineString", "coordinates": [[[15, 50], [16, 51]], [[1, 2], [3, 4]]]},
              {"type": "Polygon", "coordinates": [[[0, 0], [9, 0], [0, 9], [0, 0]],
                                                  [[1, 1], [1, 2], [2, 1], [1, 1]]]}]
    Path("in.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [
        {"type": "Feature", "properties": fields, "geometry": shape} for shape in shapes]}))
    hypso("load", "v.hypso", "in.geojson", "--as", "vectors", "--assign-crs", "EPSG:4326")
    hypso("window", "v.hypso", "-o", f"out.{extension}")
    written = sorted(features(f"out.{extension}"), key=lambda pair: int(pair[0]["id_"]))
    for (found, geometry), shape in zip(written, shapes, strict=True):
        assert fields.items() <= found.items()
        geometry.FlattenTo2D()
        assert geometry.SymDifference(ogr.CreateGeometryFromJson(json.dumps(shape))).IsEmpty()


def test_kml_is_in_degrees(store):
    hypso("window", store, "--layer", "points", "--bbox", "501000,5496000,501100,5496100", "-o",
          "x.kml")
    places = [geometry.GetPoint_2D() for _, geometry in features("x.kml")]
    assert places and np.allclose(places, (15.0145, 49.6171), atol=1e-3)
    hypso("synth", "plane.hypso", "--size", 50)
    assert "CRS" in refusal("contour", "plane.hypso", "--interval", 5, "-o", "x.kml")


def test_a_format_that_does_not_fit_says_what_it_needs(store):
    points = ["window", store, "--layer", "points", "-o"]
    note = hypso(*points, "x.fgb", "--memory", "8M").stderr
    assert len(features("x.fgb")) == 20000
    bare = os.path.getsize("x.fgb")
    needed = re.search(r"no spatial index, which would need --memory (\d+M)", note)[1]
    assert not hypso(*points, "x.fgb", "--memory", needed).stderr
    assert os.path.getsize("x.fgb") > bare

    needed = re.search(r"needs --memory (\d+M)", refusal(*points, "x.nc", "--memory", "8M"))[1]
    assert not Path("x.nc").exists()
    hypso(*points, "x.nc", "--memory", needed)
    assert "needs --memory" in refusal("window", store, "-o", "x.pix", "--memory", "64M")


def test_formats_that_would_lose_the_result_are_refused(store):
    for name in ("x.mbtiles", "x.kmz"):
        assert "only pictures of bytes" in refusal("window", store, "-o", name, status=2)
    assert "vector format" in refusal("contour", store, "--interval", 9, "-o", "x.x10", status=2)


@pytest.mark.parametrize("extension", ["rst", "bt", "img"])
def test_a_raster_larger_than_the_cache_is_converted_whole(extension):
    heights = hills(2100, 300).astype("f4")
    heights[7, 2090] = -9999
    hypso("load", "w.hypso", write_raster("w.tif", heights, nodata=-9999))
    hypso("window", "w.hypso", "-o", f"x.{extension}", "--memory", "8M")
    (found, place), (wanted, wanted_place) = read_raster(f"x.{extension}"), read_raster("w.tif")
    assert np.array_equal(found, wanted, equal_nan=True) and place == wanted_place
    assert not [name for name in os.listdir() if name.startswith(".") or ".tif." in name]
