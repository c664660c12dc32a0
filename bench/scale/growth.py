"""Every command at a usual size and at ten times it, on synthetic terrain."""

import json
import math
import os
import shutil
import signal
import subprocess
import time
from contextlib import chdir
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
from harness import Bench, Cost, heap_of, run, table
from osgeo import gdal

# At the usual size. Grids and models have ten times the posts at the other.
GRID_SIDE, MODEL_SIDE, POINTS, REQUESTS = 2000, 500, 100_000, 500
SPACING, WEST, SOUTH = 30, 400_000, 5_000_000
CRS = "--assign-crs EPSG:32633"
# n log n, and the processor's caches, explain a growth of up to about this.
TOO_FAST = 20

# They run in this order, and some use what earlier ones made.
COMMANDS = {
    "synth": "synth synthetic --size {side}",
    "window, to GeoTIFF": "window synthetic -o grid.tif",
    "load, a raster": f"load grid grid.tif {CRS}",
    "load, resampled": "load coarse grid.tif {reloaded}",
    "window, to PNG": "window grid -o out.png",
    "window, of a corner": "window grid --bbox {model_box} -o model.tif",
    "load, a small raster": "load model model.tif",
    "load, points": f"load model points.csv --layer points {CRS}",
    "info": "info model",
    "elevation, of points": "elevation model --layer terrain --points points.csv -o out.csv",
    "profile": "profile grid --from {first} --to {last} --samples {points} -o out.csv",
    "los": "los grid --from {first} --to {last} --frequency 900",
    "horizon": "horizon grid --at {middle} --step 0.1 -o out.csv",
    "viewshed": "viewshed grid --at {middle} --height 1000 -o out.tif",
    "viewshed, of heights": "viewshed grid --at {middle} --output required-height -o out.tif",
    "volume": "volume grid --above 1000",
    "contour": "contour model --layer terrain --interval 50 -o lines.geojson",
    "load, vectors": "load model lines.geojson --layer lines",
    "window, of vectors": "window model --layer lines -o out.geojson",
    "nearest": "nearest model --layer points --at {first} --count {tenth} -o out.geojson",
    "remove": "remove model --layer lines --ids {ids}",
    "build grid": "build model grid --layer points --into binned --resolution 30",
    "build rqt": "build model rqt --into rqt --tolerance 5",
    "build patches": "build model patches --into patches --tolerance 5",
    "build tin, of a grid": "build model tin --into tin --tolerance 10",
    "build tin, of points": "build model tin --layer points --into scattered",
    "build hierarchy": "build model hierarchy --into levels --tolerances 40,20",
    "mesh": "mesh model --layer rqt -o out.glb",
    "viewshed, on a mesh": "viewshed model --layer rqt --at {first} --height 1000 -o out.tif",
    "batch cumulative": "batch grid cumulative {observers} -o out.tif",
    "batch viewsheds": "batch grid viewsheds {observers} --into kept -o out.csv",
    "batch intervisibility": "batch grid intervisibility {observers} -o out.csv",
    "batch horizons": "batch grid horizons {observers} --step 5 -o out.csv",
    "batch tiles": "batch grid tiles --zoom 11 -o tiles",
    "check": "check model",
    "backup": "backup model copy",
    "drop": "drop model scattered",
    "compact": "compact model",
}


def place(raster: str, side: int) -> None:
    """Moves the synthetic terrain into the CRS."""
    opened = gdal.Open(raster, gdal.GA_Update)
    north = SOUTH + (side - 0.5) * SPACING
    opened.SetGeoTransform((WEST - SPACING / 2, SPACING, 0, north, 0, -SPACING))
    opened.FlushCache()


def serve(bench: Bench, side: int, requests: int) -> Cost:
    """The server's cost for elevations and viewsheds at random places, asked one at a time."""
    words = [str(bench.hypso), "serve", "grid", "--listen", "127.0.0.1:0", "--json"]
    start, peak = time.perf_counter(), 0
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        assert server.stdout
        try:
            url = json.loads(server.stdout.readline())["url"]
            connection = HTTPConnection(urlsplit(url).netloc)
            places = np.random.default_rng(1).uniform(0, (side - 1) * SPACING, (requests, 2))
            for number, (x, y) in enumerate(places + (WEST, SOUTH)):
                query = "elevation?" if number % 10 else "viewshed?radius=5000&"
                connection.request("GET", f"/layers/terrain/{query}at={x},{y}")
                answer = connection.getresponse()
                if not answer.read() or answer.status != 200:
                    raise SystemExit(f"the server answered {answer.status} to {query}")
                peak = max(peak, heap_of(server.pid))
            connection.close()
        finally:
            server.send_signal(signal.SIGTERM)
        usage = os.wait4(server.pid, 0)[2]
    return Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak, "", "")


def costs_at(bench: Bench, times: int) -> dict[str, Cost]:
    side = round(GRID_SIDE * math.sqrt(times))
    width, model = (side - 1) * SPACING, round(MODEL_SIDE * math.sqrt(times)) * SPACING
    values = {
        "side": side,
        "first": f"{WEST},{SOUTH}",
        "middle": f"{WEST + width // 2},{SOUTH + width // 2}",
        "last": f"{WEST + width},{SOUTH + width}",
        "model_box": f"{WEST},{SOUTH},{WEST + model},{SOUTH + model}",
        "reloaded": f"{CRS} --to-crs EPSG:4326 --resample bilinear",
        "points": POINTS * times,
        "tenth": POINTS * times // 10,
        "ids": ",".join(str(3 * n + 1) for n in range(20 * times)),
        "observers": "--spacing 4000 --height 30 --radius 8000",
    }
    points = np.random.default_rng(1).uniform(0, model, (POINTS * times, 3)) + (WEST, SOUTH, 0)
    np.savetxt("points.csv", points, "%.2f", ",", header="x,y,z", comments="")
    costs = {}
    for name, command in COMMANDS.items():
        costs[name] = run([bench.hypso, *command.format(**values).split()], watch_heap=True)
        if command.endswith("-o grid.tif"):
            place("grid.tif", side)
    costs["serve"] = serve(bench, side, REQUESTS * times)
    return costs


def growth(bench: Bench) -> None:
    sizes = []
    for times in (1, 10):
        folder = Path(bench.scratch, f"times-{times}")
        folder.mkdir()
        with chdir(folder):
            sizes.append(costs_at(bench, times))
        shutil.rmtree(folder)
    rows: list[list[object]] = []
    too_fast = []
    for name, usual in sizes[0].items():
        large = sizes[1][name]
        grew = large.cpu_seconds / max(usual.cpu_seconds, 0.001)
        heaps = [cost.peak_heap / 2**20 for cost in (usual, large)]
        verb, comma, rest = name.partition(",")
        rows.append([f"`{verb}`{comma}{rest}", usual.cpu_seconds, large.cpu_seconds, grew, *heaps])
        rows[-1].append(heaps[1] / heaps[0] if heaps[0] else "")
        too_fast += [name] * (grew > TOO_FAST)
    headings = ["CPU s", "At ten times", "Grew", "Heap, MiB", "At ten times", "Grew"]
    table("At a usual size and at ten times it", ["Command", *headings], rows)
    print(f"\nTook over {TOO_FAST} times as long: {'; '.join(too_fast) or 'none'}.")
