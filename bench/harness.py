"""What the benchmarks share: their arguments, the grids, timing and tables.

Every benchmark is run as `bench/FOLDER/run DATA [PART...]`, where FOLDER is the source folder
that it measures. docs/benchmarks/README.md says what the data folder holds.
"""

import argparse
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
ARCHIVES = ("poland", "himalaya")
COG_OPTIONS = "-q -of COG -co COMPRESS=ZSTD -co PREDICTOR=YES -co NUM_THREADS=2".split()
TIFF_OPTIONS = ["-co", "TILED=YES", "-co", "COMPRESS=ZSTD", "-co", "PREDICTOR=2"]
PROJECTIONS = {
    "poland": "-t_srs EPSG:2180 -tr 75 75 -te 200000 180000 800000 780000",
    "himalaya": "-t_srs EPSG:32644 -tr 60 60 -te 230000 3120000 770000 3520000",
}
# Three kinds of terrain: the projected grid, and a post of it.
TERRAINS = {
    "Polish plain": ("poland", 500037.5, 479962.5),
    "Beskids": ("poland", 600037.5, 210037.5),
    "Himalaya": ("himalaya", 500030.0, 3319990.0),
}
CORES = len(os.sched_getaffinity(0))

Command = Sequence[object]
summary: list[list[str]] = []


@dataclass
class Cost:
    seconds: float
    cpu_seconds: float
    peak_heap: int  # bytes of RssAnon, sampled; 0 unless it was watched
    output: str
    errors: str

    @property
    def answer(self) -> dict[str, Any]:
        """What --json printed."""
        return dict(json.loads(self.output))

    @property
    def counters(self) -> dict[str, Any]:
        """What --stats printed."""
        return dict(json.loads(self.errors.splitlines()[-1]))


def heap_of(pid: int) -> int:
    for line in Path(f"/proc/{pid}/status").read_text().splitlines():
        if line.startswith("RssAnon:"):
            return int(line.split()[1]) * 1024
    return 0


def run(command: Command, watch_heap: bool = False, stdin: Path | None = None) -> Cost:
    """Runs a whole process once, and stops the benchmark if it fails."""
    words = [str(word) for word in command]
    with (
        tempfile.TemporaryFile() as output,
        tempfile.TemporaryFile() as errors,
        open(stdin or os.devnull, "rb") as given,
    ):
        files = (given, output, errors)
        streams = [(os.POSIX_SPAWN_DUP2, file.fileno(), n) for n, file in enumerate(files)]
        start = time.perf_counter()
        pid = os.posix_spawnp(words[0], words, os.environ, file_actions=streams)
        peak = 0
        while not (ended := os.wait4(pid, os.WNOHANG if watch_heap else 0))[0]:
            peak = max(peak, heap_of(pid))
            time.sleep(0.002)
        seconds = time.perf_counter() - start
        output.seek(0)
        errors.seek(0)
        cost = Cost(
            seconds,
            ended[2].ru_utime + ended[2].ru_stime,
            peak,
            output.read().decode(errors="replace"),
            errors.read().decode(errors="replace"),
        )
    if ended[1] != 0:
        sys.exit(f"{' '.join(words)} failed: {cost.errors}")
    return cost


def race(
    commands: Sequence[Command],
    runs: int = 5,
    before: Callable[[], object] = lambda: None,
    stdin: Path | None = None,
) -> list[Cost]:
    """Runs the commands in turn, `runs` times over, and gives each one's median run."""
    costs: list[list[Cost]] = [[] for _ in commands]
    for _ in range(runs):
        for command, so_far in zip(commands, costs, strict=True):
            before()
            so_far.append(run(command, stdin=stdin))
    return [sorted(each, key=lambda cost: cost.seconds)[(runs - 1) // 2] for each in costs]


def remove(*paths: Path) -> None:
    """Deletes files or stores, if they exist."""
    for path in paths:
        path.unlink(missing_ok=True)
        path.with_name(path.name + "-lock").unlink(missing_ok=True)


def cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return f"{value:,}" if isinstance(value, int) else str(value)


def table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints Markdown, with three digits of each float."""
    print(f"\n### {title}\n")
    print("| " + " | ".join(headings) + " |\n|" + " --- |" * len(headings))
    for row in rows:
        print("| " + " | ".join(map(cell, row)) + " |", flush=True)


def note(work: str, peer: str, *ratios: float, unit: str = "times as fast") -> None:
    """Adds a row to the summary that ends the run."""
    figures = ", ".join(f"{ratio:.0f}" if ratio >= 20 else f"{ratio:.3g}" for ratio in ratios)
    summary.append([work, peer, f"{figures} {unit}"])


def describe_machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    gdal = run(["gdal-config", "--version"]).output.strip()
    return f"{model[1] if model else 'Unknown'}, {CORES} cores; GDAL {gdal}."


def read_raster(path: Path) -> Any:
    # Imported late, since main() may have to install it first.
    from osgeo import gdal

    raster = gdal.Open(str(path))
    return raster.ReadAsArray()


def geometric_mean(values: Iterable[float]) -> float:
    return statistics.geometric_mean(values)


def npm_install(folder: Path) -> None:
    if not (folder / "node_modules").exists():
        run(["npm", "install", "--prefix", folder, "--no-package-lock", "--no-audit", "--no-fund"])


@dataclass
class Bench:
    data: Path
    work: Path  # keeps the grids and stores below from one run to the next
    build: Path
    scratch: Path  # emptied at the end
    options: argparse.Namespace

    @property
    def hypso(self) -> Path:
        return self.build / "tools" / "hypso"

    def answer(self, *arguments: object) -> Any:
        return json.loads(run([self.hypso, *arguments, "--json"]).output)

    def kept(self, name: str, make: Callable[[Path], Command]) -> Path:
        """A file of the work folder, made by a command unless it is there."""
        path = self.work / name
        if not path.exists():
            partial = self.work / f"partial-{os.getpid()}-{name}"
            run(make(partial))
            partial.rename(path)
            remove(partial)
        return path

    def mosaic(self, archive: str) -> Path:
        """'poland' or 'himalaya', in its own degrees."""
        tiles = sorted((self.data / archive).glob("*.zip"))
        return self.kept(f"{archive}.vrt", lambda path: ["gdalbuildvrt", path, *tiles])

    def cog(self, archive: str) -> Path:
        return self.kept(
            f"{archive}-cog.tif",
            lambda path: ["gdal_translate", *COG_OPTIONS, self.mosaic(archive), path],
        )

    def projected(self, archive: str) -> Path:
        return self.kept(
            f"{archive}.tif",
            lambda path: [
                "gdalwarp",
                "-r",
                "bilinear",
                "-dstnodata",
                "None",
                *TIFF_OPTIONS,
                *PROJECTIONS[archive].split(),
                self.mosaic(archive),
                path,
            ],
        )

    def store(self, archive: str, degrees: bool = False) -> Path:
        """Copy it before writing to it."""
        return self.kept(
            f"{archive}{'-degrees' * degrees}.hypso",
            lambda path: [
                self.hypso,
                "load",
                path,
                self.data / archive if degrees else self.projected(archive),
            ],
        )


def add_gdal_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--gdal",
        type=Path,
        action="append",
        default=[],
        metavar="PREFIX",
        help="where a GDAL is installed for viewsheds, besides those on PATH",
    )


def main(
    parts: Mapping[str, Callable[[Bench], None]],
    description: str | None = None,
    add_options: Callable[[argparse.ArgumentParser], None] = lambda _: None,
) -> None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="the folder of real data")
    parser.add_argument("parts", nargs="*", help=f"any of: {', '.join(parts)} (default: all)")
    parser.add_argument(
        "--work",
        type=Path,
        default=ROOT / "build" / "bench-work",
        help="where the grids that benchmarks share are kept",
    )
    parser.add_argument("--build", type=Path, help="a ready build, with -Dbenchmarks=true")
    add_options(parser)
    given = parser.parse_intermixed_args()
    if unknown := set(given.parts) - set(parts):
        parser.error(f"there is no part named {', '.join(sorted(unknown))}")
    build = (given.build or ROOT / "build").resolve()
    if not given.build:
        subprocess.run([ROOT / "tools" / "install-packages", "build", "bench"], check=True)
        if not (build / "build.ninja").exists():
            run(["meson", "setup", build, ROOT])
        run(["meson", "configure", build, "-Dbenchmarks=true"])
        run(["ninja", "-C", build])
    given.work.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=given.work) as scratch:
        bench = Bench(
            given.data.resolve(), given.work.resolve(), build, Path(scratch).resolve(), given
        )
        for name in given.parts or parts:
            parts[name](bench)
    if summary:
        table("Summary", ["Work", "Peer", "Measured"], summary)
    print(f"\n{describe_machine()}")
