"""A batch of observers on the Poland grid, for hypso and for a loop over gdal_viewshed."""

import random
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import CORES, Bench, Command, run
from osgeo import gdal

OBSERVERS, HEIGHT, RADIUS = 1000, 30, 30000
PEER_STRIDE = 5  # GDAL takes every fifth observer, and is compared per observer


def places(bench: Bench, count: int) -> list[tuple[float, float]]:
    """Random posts of the Poland grid, with their whole circles on it."""
    grid = gdal.Open(str(bench.projected("poland")))
    west, step, _, north, _, _ = grid.GetGeoTransform()
    margin = round(RADIUS / step)
    chance = random.Random(1)
    return [
        (
            west + (chance.randrange(margin, grid.RasterXSize - margin) + 0.5) * step,
            north - (chance.randrange(margin, grid.RasterYSize - margin) + 0.5) * step,
        )
        for _ in range(count)
    ]


def job(
    bench: Bench, name: str, *options: object, count: int = OBSERVERS, store: Path | None = None
) -> Command:
    observers = bench.scratch / f"observers-{count}.csv"
    observers.write_text("x,y\n" + "".join(f"{x},{y}\n" for x, y in places(bench, count)))
    return [
        bench.hypso,
        "batch",
        store or bench.store("poland"),
        name,
        "--observers",
        observers,
        "--height",
        HEIGHT,
        "--radius",
        RADIUS,
        *options,
    ]


def loop_over_gdal(bench: Bench) -> tuple[float, float]:
    """Seconds and CPU seconds for each observer, with a process on every core."""
    commands: list[Command] = [
        [
            "gdal_viewshed",
            "-q",
            "-md",
            RADIUS,
            "-oz",
            HEIGHT,
            "-ox",
            x,
            "-oy",
            y,
            bench.projected("poland"),
            bench.scratch / f"gdal-{number}.tif",
        ]
        for number, (x, y) in enumerate(places(bench, OBSERVERS)[::PEER_STRIDE])
    ]
    start = time.perf_counter()
    with ThreadPoolExecutor(CORES) as pool:
        cpu_seconds = sum(cost.cpu_seconds for cost in pool.map(run, commands))
    return (time.perf_counter() - start) / len(commands), cpu_seconds / len(commands)
