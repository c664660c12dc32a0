"""The observers that the visibility benchmarks share: eight single ones, and a batch of 1,000."""

import random
from pathlib import Path

from harness import Bench, Command
from osgeo import gdal, osr

# The projected grid, a post of it, and the eye's height.
EIGHT = [
    ("poland", 500037.5, 479962.5, 2),
    ("poland", 500037.5, 479962.5, 100),
    ("poland", 633312.5, 337762.5, 30),
    ("poland", 500037.5, 479962.5, 3000),
    ("himalaya", 500030, 3319990, 2),
    ("himalaya", 500030, 3319990, 100),
    ("himalaya", 401090, 3360850, 30),
    ("himalaya", 500030, 3319990, 3000),
]
OBSERVERS, HEIGHT, RADIUS = 1000, 30, 30000

Place = tuple[float, float]


def viewshed(bench: Bench, store: Path, x: float, y: float, height: float) -> Command:
    return [bench.hypso, "viewshed", store, "--at", f"{x},{y}", "--height", height, "--json",
            "-o", bench.scratch / "ours.tif"]


def in_degrees(bench: Bench, archive: str, projected: list[Place]) -> list[Place]:
    grid, lon_lat = gdal.Open(str(bench.projected(archive))), osr.SpatialReference()
    lon_lat.SetFromUserInput("OGC:CRS84")
    transformation = osr.CoordinateTransformation(grid.GetSpatialRef(), lon_lat)
    return [(round(x, 9), round(y, 9)) for x, y, _ in transformation.TransformPoints(projected)]


def observer_file(bench: Bench, share: slice = slice(None), degrees: bool = False) -> Path:
    """Random posts of the Poland grid, with their whole circles on it."""
    grid = gdal.Open(str(bench.projected("poland")))
    west, step, _, north, _, _ = grid.GetGeoTransform()
    margin = round(RADIUS / step)
    chance = random.Random(1)
    places = [(west + (chance.randrange(margin, grid.RasterXSize - margin) + 0.5) * step,
               north - (chance.randrange(margin, grid.RasterYSize - margin) + 0.5) * step)
              for _ in range(OBSERVERS)][share]
    path = bench.scratch / f"observers{'-degrees' * degrees}.csv"
    rows = in_degrees(bench, "poland", places) if degrees else places
    path.write_text("x,y\n" + "".join(f"{x},{y}\n" for x, y in rows))
    return path


def job(bench: Bench, name: str, *options: object, share: slice = slice(None),
        degrees: bool = False, store: Path | None = None) -> Command:
    return [bench.hypso, "batch", store or bench.store("poland", degrees), name,
            "--observers", observer_file(bench, share, degrees),
            "--height", HEIGHT, "--radius", RADIUS, *options]
