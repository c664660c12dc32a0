"""`batch tiles` into archives, within a box, and over holes. PMTiles are read by npm's reader and
by MapLibre, and MBTiles by SQLite and GDAL."""

import http.server
import io
import json
import shutil
import signal
import sqlite3
import subprocess
import threading
import time
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pytest
from browsing import open_browser
from conftest import BUILD, HYPSO, ROOT, answer, hills, hypso, refusal, write_raster
from osgeo import gdal
from PIL import Image
from serving import serving

TOOLS = ROOT / "tests" / "tools" / "tiles"
JOB = ["batch", "t.hypso", "tiles"]
VOID = -32768
# The tiles of every zoom from 3 on meet at 45 degrees east, on the equator.
WEST, NORTH, STEP = 44.9, 0.07, 0.001


def place(column, row):
    return WEST + (column + 0.5) * STEP, NORTH - (row + 0.5) * STEP


def ground():
    """A hole under the corner of four tiles, an island in it, a speck, and a bay."""
    heights = (2000 + hills(200, 140)).astype(np.float32)
    heights[50:90, 75:130] = heights[20, 30] = heights[110:, 150:156] = VOID
    heights[60:64, 90:94] = 2400
    return heights


def load(heights, store="t.hypso", *options, corner=(WEST, NORTH)):
    hypso("load", store, write_raster("t.tif", heights, corner, (STEP, -STEP), "EPSG:4326", VOID),
          *options)


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    store = tmp_path_factory.mktemp("tiles") / "t.hypso"
    tiff = write_raster(store.with_suffix(".tif"), ground(), (WEST, NORTH), (STEP, -STEP),
                        "EPSG:4326", VOID)
    hypso("load", store, tiff)
    return store


@pytest.fixture(autouse=True)
def store(loaded, in_empty_folder):
    shutil.copy(loaded, "t.hypso")


def tiles_in(folder):
    return {str(path.relative_to(folder).with_suffix("")): path.read_bytes()
            for path in Path(folder).glob("*/*/*")}


def read_pmtiles(path, names):
    done = subprocess.run(["node", TOOLS / "read_pmtiles.js", path, "unpacked", *names],
                          capture_output=True, text=True, check=True)
    tiles = tiles_in("unpacked")
    shutil.rmtree("unpacked")
    return tiles, json.loads(done.stdout)


def read_mbtiles(path):
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        tiles = {f"{z}/{x}/{2**z - 1 - row}": data
                 for z, x, row, data in database.execute("SELECT * FROM tiles")}
        return tiles, dict(database.execute("SELECT name, value FROM metadata"))


def test_archives_hold_the_tiles_of_a_folder():
    hypso(*JOB, "--format", "terrarium", "-o", "folder")
    expected = tiles_in("folder")
    bounds = json.loads(Path("folder/layer.json").read_text())["bounds"]
    for name in ["t.pmtiles", "t.mbtiles"]:
        Path(name).write_text("an older file")
        summary = answer(*JOB, "-o", name)
        assert (summary["format"], summary["tiles"]) == ("terrarium", len(expected))
    assert not [*Path().glob("*partial*"), *Path().glob("*journal*")]

    tiles, about = read_pmtiles("t.pmtiles", [*expected, "9/0/0"])
    header = about["header"]
    assert tiles == expected and header["numAddressedTiles"] == len(expected)
    assert (header["minZoom"], header["maxZoom"]) == (0, summary["maxzoom"])
    assert [header[name] for name in ("minLon", "minLat", "maxLon", "maxLat")] == pytest.approx(
        bounds, abs=1e-7)
    assert (header["tileType"], header["tileCompression"], header["clustered"]) == (2, 1, True)
    assert (header["centerLon"], about["metadata"]["encoding"]) == (45, "terrarium")

    tiles, facts = read_mbtiles("t.mbtiles")
    assert tiles == expected
    assert (facts["name"], facts["format"], facts["encoding"]) == ("terrain", "png", "terrarium")
    assert json.loads(f"[{facts['bounds']}]") == bounds and "progress" not in facts
    assert gdal.Open("t.mbtiles").RasterXSize == pytest.approx(0.2 / 360 * 256 * 2**11, abs=2)


def test_a_large_archive_has_leaves_and_keeps_a_repeated_tile_once():
    subprocess.run([BUILD / "tests" / "tools" / "tiles" / "many-tiles", "m.pmtiles"], check=True)
    every = [(z, x, y) for z in range(8) for x in range(2**z) for y in range(2**z)]
    expected = {f"{z}/{x}/{y}": b"sea" if x % 4 == 3 else f"{z}/{x}/{y}".encode()
                for z, x, y in every[::37]}
    tiles, about = read_pmtiles("m.pmtiles", expected)
    header = about["header"]
    assert tiles == expected and header["leafDirectoryLength"] > 0
    assert header["numTileContents"] == sum(x % 4 != 3 for _, x, _ in every) + 1
    assert header["numTileContents"] < header["numTileEntries"] < header["numAddressedTiles"]


LONG_JOB = [*JOB, "--zoom", "12-13", "--format", "hillshade"]


def stop_midway(name, how, *options):
    """On a busy machine the job may win the race."""
    partial = Path(f"{name}.partial")
    for _ in range(10):
        process = subprocess.Popen([HYPSO, *LONG_JOB, *options, "--checkpoint", "0", "--threads",
                                    "1", "-o", name, "--quiet"])
        while process.poll() is None and not is_past_a_piece(partial):
            time.sleep(0.001)
        process.send_signal(how)
        if process.wait(timeout=120) != 0 and not Path(name).exists():
            return
        Path(name).unlink()
    pytest.fail("the job could not be interrupted")


def is_past_a_piece(partial):
    """A piece's 16 tiles are saved before the next piece's are written."""
    try:
        return partial.read_bytes().count(b"\x89PNG") > 16
    except FileNotFoundError:
        return False


@pytest.mark.parametrize("name, how", [("t.pmtiles", signal.SIGKILL), ("t.mbtiles", signal.SIGKILL),
                                       ("t.pmtiles", signal.SIGINT)])
def test_a_killed_archive_resumes_to_the_same_tiles(name, how):
    def read():
        return read_mbtiles(name) if name.endswith("mbtiles") else Path(name).read_bytes()

    hypso(*LONG_JOB, "-o", name)
    expected = read()
    for options in [[], ["--voids", "fill"]] if how == signal.SIGKILL else [[]]:
        Path(name).unlink()
        stop_midway(name, how, *options)
        assert (answer(*LONG_JOB, "-o", name)["pieces_resumed"] > 0) == (not options)
        assert read() == expected
        assert not [*Path().glob("*partial*"), *Path().glob("*journal*")]


def test_a_box_picks_whole_tiles():
    job = [*JOB, "--format", "terrain-rgb", "--zoom", "10-12"]
    hypso(*job, "-o", "all")
    # The tile 12/2560/2047 spans 0.088 degrees east and north from 45, 0.
    hypso(*job, "--bbox", "45.01,0.01,45.05,0.5", "-o", "part")
    hypso(*job, "--bbox", "5010490,1113,5014943,55660", "--crs", "EPSG:3857", "-o", "mercator")
    names = ["10/640/511", "11/1280/1023", "12/2560/2047"]
    assert tiles_in("part") == tiles_in("mercator") == {n: tiles_in("all")[n] for n in names}
    assert json.loads(Path("part/layer.json").read_text())["bounds"] == [45.01, 0.01, 45.05, 0.07]
    hypso(*JOB, "--bbox", "45.01,0.01,45.05,0.5", "--zoom", "0-11", "-o", "mesh")
    available = json.loads(Path("mesh/layer.json").read_text())["available"]
    assert available[11] == [{"startX": 2560, "startY": 1024, "endX": 2560, "endY": 1024}]
    assert len(tiles_in("mesh")) == 2 + 11


def test_a_box_may_cross_180_degrees():
    load(hills(400, 40), "s.hypso", corner=(179.8, 0.05))
    for box, columns in [("179.95,0,-179.95,1", [0, 4095]), ("-179.9,0,-179.85,1", [1])]:
        hypso("batch", "s.hypso", "tiles", "--zoom", 12, "--bbox", box, "-o", "s.mbtiles")
        assert set(read_mbtiles("s.mbtiles")[0]) == {f"12/{x}/2047" for x in columns}


def mosaic(folder, zoom):
    """The heights of all tiles, and the fractional columns and rows of the posts under them."""
    tiles = {tuple(map(int, name.split("/")[1:])): data for name, data in tiles_in(folder).items()}
    xs, ys = (sorted(set(each)) for each in zip(*tiles, strict=True))
    colours = np.vstack([np.hstack([Image.open(io.BytesIO(tiles[x, y])) for x in xs]) for y in ys])
    across = (xs[0] * 256 + np.arange(256 * len(xs)) + 0.5) / 256 / 2**zoom * 360 - 180
    down = (ys[0] * 256 + np.arange(256 * len(ys)) + 0.5) / 256 / 2**zoom
    north = np.degrees(np.arctan(np.sinh(np.pi * (1 - 2 * down))))
    return (colours @ [256, 1, 1 / 256] - 32768,
            *np.meshgrid((across - WEST) / STEP - 0.5, (NORTH - north) / STEP - 0.5))


def terrarium(store, zoom, *options):
    shutil.rmtree("out", ignore_errors=True)
    done = hypso("batch", store, "tiles", "--format", "terrarium", "--zoom", zoom, *options,
                 "-o", "out")
    return *mosaic("out", zoom), done.stderr


def test_holes_are_filled_as_a_load_fills_them():
    zero, column, row, note = terrarium("t.hypso", 11)
    assert "4 of the 4 tiles" in note and "as 0 m" in note and "--voids fill" in note
    assert terrarium("t.hypso", 11, "--voids", "zero")[3] == ""
    filled, _, _, note = terrarium("t.hypso", 11, "--voids", "fill")
    load(ground(), "whole.hypso", "--fill-voids", 10000)
    expected, _, _, quiet = terrarium("whole.hypso", 11)
    assert note == quiet == ""
    in_hole = (zero == 0) & (expected != 0)
    assert in_hole.sum() > 4000 and np.abs(filled - expected)[in_hole].max() < 0.01
    # The bay reaches the edge, and so stays sea.
    np.testing.assert_array_equal(filled[~in_hole], zero[~in_hole])
    assert not filled[(abs(column - 152.5) < 2) & (abs(row - 125) < 10)].any()


def test_a_vast_hole_is_filled_and_a_winding_gulf_is_not():
    rows, columns = np.mgrid[0:500, 0:900]
    heights = (1000 + 2 * columns - rows).astype(np.int16)
    heights[40:460, 30:600] = heights[100:400, 650:850] = VOID
    heights[100:480, 700] = heights[479, 700:880] = heights[20:480, 879] = heights[20, 879:] = VOID
    load(heights, "v.hypso")
    for zoom in (7, 9):
        filled, column, row, _ = terrarium("v.hypso", zoom, "--voids", "fill", "--fill", -5)
        lake = (abs(column - 315) < 275) & (abs(row - 250) < 200)
        assert np.abs(filled - (1000 + 2 * column - row))[lake].max() < 6
        assert set(filled[(abs(column - 750) < 80) & (abs(row - 250) < 130)]) == {-5}


@pytest.mark.parametrize("layer", ["rqt", "patch,terrain"])
def test_other_surfaces_have_their_holes_filled_too(layer):
    hypso("build", "t.hypso", "rqt", "--into", "rqt", "--tolerance", 2)
    load(np.full((9, 9), 2100, np.int16), "t.hypso", "--layer", "patch", corner=(45.01, 0))
    heights, column, row, _ = terrarium("t.hypso", 11, "--layer", layer, "--voids", "fill")
    assert heights[(abs(column - 100) < 97) & (abs(row - 54) < 52)].min() > 2000
    assert not heights[(abs(column - 152.5) < 2) & (abs(row - 125) < 10)].any()


def test_the_server_fills_holes_when_it_is_asked():
    for voids in ("zero", "fill"):
        hypso(*JOB, "--format", "terrarium", "--zoom", 11, "--voids", voids, "-o", voids)
    zero, fill = (tiles_in(voids)["11/1280/1023"] for voids in ("zero", "fill"))
    route = "/layers/terrain/tiles/terrarium/"
    with serving("t.hypso", "--voids", "fill") as server:
        own, asked = (server.fetch(route + "11/1280/1023.png", **query)
                      for query in ({}, {"voids": "zero"}))
        assert own.body == fill != zero == asked.body
        assert own.headers["ETag"] != asked.headers["ETag"]
        assert server.json(route + "layer.json", voids="zero")["tiles"][0].endswith("?voids=zero")
        assert "voids" in server.refusal(route + "0/0/0.png", voids="keep")


def test_wrong_archives_and_boxes_are_refused():
    for words, arguments in [("Web Mercator", ["--format", "quantized-mesh"]),
                             ("--normals", ["--normals"]), ("--voids", ["--voids", "keep"]),
                             ("--crs", ["--crs", "EPSG:3857"]), ("west", ["--bbox", "46,0,45,1"])]:
        assert words in refusal(*JOB, *arguments, "-o", "t.pmtiles", status=2)
    assert "misses the layer" in refusal(*JOB, "--bbox", "10,10,11,11", "-o", "t.pmtiles")
    Path("old.pmtiles").mkdir()
    assert "is a folder" in refusal(*JOB, "-o", "old.pmtiles")
    assert not list(Path().glob("t.pmtiles*"))


class Files(http.server.SimpleHTTPRequestHandler):
    """The page and its libraries; and from the current folder, ranges of archives."""

    def do_GET(self):
        if not self.path.endswith(".pmtiles"):
            return super().do_GET()
        whole = Path(self.path[1:]).read_bytes()
        first, last = map(int, self.headers["Range"].removeprefix("bytes=").split("-"))
        part = whole[first : last + 1]
        self.send_response(206)
        self.send_header("Content-Length", len(part))
        self.send_header("Content-Range", f"bytes {first}-{first + len(part) - 1}/{len(whole)}")
        self.end_headers()
        return self.wfile.write(part)

    def log_message(self, *_):
        pass


# WebGL in software.
WEBGL = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--window-size=400,400"]


@contextmanager
def maplibre():
    server = http.server.ThreadingHTTPServer(
        ("127.0.0.1", 0), lambda *arguments: Files(*arguments, directory=TOOLS))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    with server, open_browser(*WEBGL) as browser:
        browser.set_script_timeout(200)
        browser.get(f"http://127.0.0.1:{server.server_port}/terrain.html")
        yield browser
        server.shutdown()


def test_maplibre_draws_the_terrain_of_an_archive():
    posts = [(60, 70), (140, 60), (110, 75)]
    truth = [ground()[row, column] for column, row in posts[:2]]
    hypso(*JOB, "--voids", "fill", "-o", "t.pmtiles")
    view = {"center": place(100, 70), "zoom": 10.5, "pitch": 20}
    with maplibre() as browser:
        shown = browser.execute_script("return show(...arguments)", "t.pmtiles", view,
                                       [place(*post) for post in posts])
        picture = np.asarray(Image.open(io.BytesIO(browser.get_screenshot_as_png())).convert("L"))
    assert shown["errors"] == [] and picture.std() > 5
    assert shown["heights"][:2] == pytest.approx(truth, abs=8)
    assert 2000 < shown["heights"][2] < 2400
