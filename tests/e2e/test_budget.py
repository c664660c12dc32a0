"""At any number of threads, every command gives the same result and keeps to --memory."""

import hashlib
import os
import re
import shutil
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from conftest import HYPSO, hypso
from osgeo import gdal

# As docs/reference/limits.md states them, in MiB.
BUDGET, CONSTANT = 32, 16

MIDDLE = "--at 561440,5061440"
NEAR = "--at 509000,5009000"
CORNER = "--bbox 500000,5000000,530000,5030000"
BAND = "--bbox 500000,5000000,520000,5001800"
# In a command, LARGE is a grid of 4097² posts and SMALL one of 641² with the models made from it.
# OWN is a copy of SMALL. Steps after && read back what was stored, and are not measured.
COMMANDS = [
    "synth new --size 3000 && window new --resolution 200 -o out.tif",
    "load new {data}/large.tif --assign-crs EPSG:32633 && window new --resolution 200 -o out.tif",
    "load new {data}/large.tif --assign-crs EPSG:32633 --resample cubic --to-crs EPSG:32634"
    " --step 70 --fill-voids 500 && window new --resolution 200 -o out.tif",
    "load new {data}/holes.tif --fill-voids 300 && window new -o out.tif",
    "load new {data}/points.csv --assign-crs EPSG:32633 && nearest new " + NEAR + " --count 99",
    "load new {data}/lines.geojson && nearest new " + NEAR + " --count 99",
    "info SMALL",
    "elevation LARGE --points {data}/points.csv -o out.json",
    "elevation SMALL --layer tin --points {data}/points.csv -o out.json",
    "profile LARGE --from 500000,5000000 --to 620000,5110000 --samples 50000 -o out.csv",
    "window LARGE -o out.tif",
    f"window LARGE {CORNER} -o out.png",
    "window SMALL --layer rqt --resolution 16 -o out.tif",
    "window SMALL --layer tin --resolution 16 -o out.tif",
    "window SMALL --layer levels --resolution 16 -o out.tif",
    "window SMALL --layer lines -o out.geojson",
    f"viewshed LARGE {MIDDLE} --height 3000 -o out.tif",
    f"viewshed LARGE {MIDDLE} --height 3000 --map -o out.png",
    f"viewshed LARGE {MIDDLE} --height 3000 --radius 30000 --output angle -o out.tif",
    "viewshed STRIP --at 500000,5000000 --output required-height -o out.tif",
    f"viewshed SMALL --layer rqt {NEAR} --height 500 --resolution 16 --output angle -o out.tif",
    "viewshed SMALL --layer kept --id 1 -o out.tif",
    f"viewshed SMALL --obstacle-heights holes {NEAR} --height 9000 -o out.tif",
    f"viewshed SMALL --layer patch,terrain {NEAR} --height 500 -o out.tif",
    "los LARGE --from 500000,5000000 --to 620000,5110000 --frequency 900",
    f"horizon LARGE {MIDDLE} --step 0.05 -o out.csv",
    f"panorama LARGE {MIDDLE} --height 300 --azimuth 0,60 --width 1400 -o out.png",
    "mesh SMALL --layer rqt -o out.ply",
    f"contour LARGE --interval 200 {CORNER} -o out.geojson",
    f"volume LARGE --above 1000 {CORNER}",
    "build OWN grid --layer points --into new --resolution 10 && window OWN --layer new -o out.tif",
    "build OWN rqt --into new --tolerance 10 && mesh OWN --layer new -o out.ply",
    "build OWN patches --into new --tolerance 10 && window OWN --layer new -o out.tif",
    "build OWN tin --into new --tolerance 40 && mesh OWN --layer new -o out.ply",
    f"build OWN tin --into new --tolerance 40 --lines lines {BAND} && check OWN",
    "build OWN tin --layer points --into new && mesh OWN --layer new -o out.ply",
    f"build OWN hierarchy --into new --tolerances 40 {BAND} && mesh OWN --layer new -o out.ply",
    f"nearest SMALL --layer points {NEAR} --count 5000",
    "remove OWN --layer lines --ids 1,2,20 && window OWN --layer lines -o out.geojson",
    "batch LARGE cumulative --spacing 10000 --height 100 --radius 9000 -o out.tif",
    "batch LARGE viewsheds --spacing 10000 --height 30 --radius 6000 -o out.csv",
    "batch OWN viewsheds --spacing 3000 --into new && viewshed OWN --layer new --id 7 -o out.tif",
    "batch SMALL viewsheds --layer tin --spacing 3000 --radius 3000 -o out.csv",
    "batch SMALL cumulative --layer patch,terrain --spacing 3000 --radius 2000 -o out.tif",
    "batch LARGE intervisibility --spacing 10000 --radius 30000 -o out.csv",
    "batch SMALL cumulative --layer tin --spacing 3000 --radius 3000 --areas out.csv -o out.tif",
    "volume SMALL --layer tin --against terrain -o out.tif",
    "batch LARGE horizons --spacing 10000 --step 5 -o out.csv",
    f"batch LARGE total --radius 30000 --azimuths 6 --checks 9 {BAND} -o out.tif",
    f"batch SMALL sky-view --layer patch,terrain --radius 2000 --azimuths 4 {BAND} -o out.tif",
    "batch OWN sunlight --radius 3000 --date 2026-12-21 --minutes 60 --into new"
    " && window OWN --layer new -o out.tif",
    "batch LARGE sites --spacing 9000 --height 99 --radius 7000 --count 9 --effort 0.1 -o out.csv",
    "batch LARGE tiles --zoom 9-10 -o out",
    "batch LARGE tiles --voids fill --zoom 9 -o out.pmtiles",
    "batch LARGE tiles --zoom 9 -o out.mbtiles",
    "batch LARGE tiles --format terrarium --zoom 10 -o out",
    "refresh OWN tin --rebuild && mesh OWN --layer tin -o out.ply",
    "check SMALL",
    "backup LARGE new && check new",
    "compact OWN && check OWN",
    "drop OWN tin && check OWN",
]


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder = tmp_path_factory.mktemp("budget")

    def run(command):
        hypso(*command.split(), cwd=folder)

    run("synth synthetic --size 4097")
    run("window synthetic -o large.tif")
    raster = gdal.Open(str(folder / "large.tif"), gdal.GA_Update)
    raster.SetGeoTransform((500000 - 15, 30, 0, 5000000 + 4096 * 30 + 15, 0, -30))
    del raster
    run("load LARGE large.tif --assign-crs EPSG:32633")
    run("window LARGE --bbox 500000,5000000,519200,5019200 -o small.tif")
    run("load SMALL small.tif")
    random = np.random.default_rng(1)
    points = random.uniform(0, 19200, (100000, 3)) + (500000, 5000000, 0)
    np.savetxt(folder / "points.csv", points, "%.2f", ",", header="x,y,z", comments="")
    run("load SMALL points.csv --layer points --assign-crs EPSG:32633")
    run("build SMALL grid --layer points --into holes --like terrain")
    run("window SMALL --layer holes -o holes.tif")
    run("window SMALL --layer terrain --bbox 503000,5003000,509000,5009000 -o patch.tif")
    run("load SMALL patch.tif --layer patch --step 20 --resample bilinear")
    run("contour SMALL --interval 100 -o lines.geojson")
    run("load SMALL lines.geojson --layer lines")
    run("build SMALL rqt --into rqt --tolerance 10")
    run("build SMALL tin --into tin --tolerance 20")
    run("build SMALL hierarchy --into levels --tolerances 80,40")
    run("batch SMALL viewsheds --spacing 9000 --into kept")
    # Every tile of so long a strip waits for the last sector.
    strip = gdal.GetDriverByName("GTiff").Create(
        str(folder / "strip.tif"), 60000, 48, 1, gdal.GDT_Int16, ["TILED=YES", "BLOCKYSIZE=48"]
    )
    strip.SetGeoTransform((500000 - 0.5, 1, 0, 5000024.5, 0, -1))
    strip.GetRasterBand(1).WriteArray(random.integers(0, 9, (48, 60000)))
    del strip
    run("load STRIP strip.tif --assign-crs EPSG:32633")
    return folder


def run_watched(words):
    """Gives the standard output, and the peak of RssAnon in MiB."""
    peak = 0
    with open("stdout", "w") as output, open("stderr", "w") as errors:
        process = subprocess.Popen([HYPSO, *words], stdout=output, stderr=errors)
        while process.poll() is None:
            found = re.search(r"RssAnon:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
            peak = max(peak, int(found[1]) if found else 0)
            time.sleep(0.002)
    assert process.returncode == 0, Path("stderr").read_text()
    return Path("stdout").read_text(), peak / 1024


def outcome(command, data, threads):
    """Gives all that the command printed and wrote, and its peak."""
    os.mkdir(f"threads-{threads}")
    os.chdir(f"threads-{threads}")
    if "OWN" in command:
        shutil.copy(data / "SMALL", "OWN")
    command = re.sub("LARGE|SMALL|STRIP", r"{data}/\g<0>", command)
    first, *rest = (
        [word.format(data=data) for word in step.split()] for step in command.split(" && ")
    )
    printed, peak = run_watched([*first, "--json", f"--threads={threads}", f"--memory={BUDGET}M"])
    # A layer records when its files were loaded, which can change its size by a few bytes.
    printed = re.sub(r'"bytes": \d+', "", printed)
    result = {"printed": [printed, *(hypso(*step).stdout for step in rest)]}
    for path in [*Path().glob("out.*"), *Path().glob("out/*/*/*")]:
        result[path] = hashlib.sha256(path.read_bytes()).hexdigest()
    os.chdir("..")
    shutil.rmtree(f"threads-{threads}")
    return result, peak


@pytest.mark.skipif(
    "build-" in os.environ.get("HYPSO_BUILD", ""), reason="the sanitizers have a heap of their own"
)
@pytest.mark.parametrize("command", COMMANDS)
def test_the_same_result_within_the_budget(command, data):
    results, peaks = zip(*(outcome(command, data, threads) for threads in (1, 2, 128)), strict=True)
    print(f"peaks in MiB: {[round(peak) for peak in peaks]}: {command}")
    assert max(peaks) <= BUDGET + CONSTANT
    assert results[0] == results[1] == results[2]


def test_the_table_has_every_command():
    """But for the server, whose memory test_serve_pressure.py watches."""
    manual = Path(__file__).resolve().parents[2] / "docs" / "reference" / "commands.md"
    names = set(re.findall(r"^- `([a-z -]+)`: [A-Z]", manual.read_text(), re.MULTILINE))
    tried = {
        f"{verb} {rest[0]}" if verb in ("build", "batch") else verb
        for verb, _, *rest in map(str.split, COMMANDS)
    }
    assert names - {"serve"} == tried
