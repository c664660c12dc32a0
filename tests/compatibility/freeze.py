"""Freezes a store with every kind of layer, and its answers, for every later release to open.

    /usr/bin/python3 tests/compatibility/freeze.py build [NAME]

This adds stores/NAME.hypso.xz and .json. The name is the release's version unless it is given.

Run it for each release that writes something new. Never change or remove an older store.
"""

import json
import lzma
import math
import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path

STORES = Path(__file__).resolve().with_name("stores")
# These measure the work or the file, which a release may improve.
NOT_PROMISED = {"posts_examined", "facets_examined", "bytes", "pages"}

# The grids are stored in each way that docs/internals/format.md lists.
WRITES = """
synth --size 131 --seed 5
load degrees.asc --layer degrees --assign-crs EPSG:4326
load floats.asc --layer floats --assign-crs EPSG:32633
load doubles.asc --layer doubles --assign-crs EPSG:2263 --z-unit us-ft
load doubles.asc --layer rounded --assign-crs none --precision 0.25
load level.asc --layer level --assign-crs none
load long.asc --layer long --assign-crs none
load degrees.asc patch.asc --layer merged --assign-crs EPSG:4326 --fill-voids 500
load degrees.asc --layer warped --assign-crs EPSG:4326 --resample cubic --to-crs 32633 --step 99
load survey.csv --layer survey --as points --threshold 16
load shapes.geojson --layer shapes --as vectors --assign-crs none --threshold 2
load shapes.geojson --layer solids --as vectors --assign-crs none --dimensions 3
remove --layer shapes --ids 5
build rqt --into rqt --tolerance 8
build rqt --layer degrees --into rqt8 --tolerance 3 --rule 8
build patches --into ruled --tolerance 15
build patches --into quadric --tolerance 25 --surface quadric
build patches --layer degrees --into upper --tolerance 10 --surface upper
build tin --layer survey --into tin
build tin --layer degrees --into thinned --tolerance 2
build hierarchy --into adaptive --tolerances 60,30,15
build hierarchy --layer tin --into refined --method refined
batch viewsheds --observers masts.csv --into masts
batch cumulative --observers masts.csv --into counts
load ditches.geojson --layer ditches --as vectors --assign-crs EPSG:4326
build tin --layer degrees --into broken --tolerance 2 --lines ditches
build rqt --into corner --tolerance 8 --bbox 0,0,2000,2000
build grid --layer survey --into gridded --resolution 50
window --layer shapes --bbox 0,0,500,500 --into cut
batch viewsheds --observers masts.csv --azimuth 300,80 --pitch -20,5 --into limited
batch cumulative --observers masts.csv --bbox 1000,0,3000,2000 --into studied
batch total --radius 300 --bbox 900,900,1800,1800 --checks 9 --into total
batch sky-view --radius 300 --bbox 900,900,1800,1800 --into sky
batch sunlight --layer degrees --radius 900 --date 2026-12-21 --minutes 60 --into sun
compact
"""

GRIDS = ["terrain", "degrees", "floats", "doubles", "rounded", "level", "long", "counts", "merged",
         "warped", "gridded", "studied"]
QUESTIONS = [
    "info",
    "info --sources",
    *(f"elevation --layer merged --at {x},49.0125 --source"
      for x in [15.0105, 15.0325, 15.0505, 15.0525]),
    *(f"window --layer {layer}" for layer in [*GRIDS, "rqt", "rqt8", "ruled", "quadric", "upper"]),
    *(f"window --layer {layer}" for layer in ["survey", "shapes", "solids"]),
    *(f"volume --layer {layer} --above 0" for layer in ["tin", "thinned", "adaptive", "refined"]),
    *(f"elevation --layer {layer} --at 410,590" for layer in ["terrain", "rqt", "ruled", "tin"]),
    *(f"elevation --layer {layer} --at 410,590 --level {level}"
      for layer in ["adaptive", "refined"] for level in [0, 1]),
    "window --resolution 120",
    "window --layer long --resolution 4",
    "window --layer tin --bbox 400,400,450,450",
    "elevation --layer degrees --at 15.0123,49.0045",
    "elevation --layer floats --at 15.001,0.001 --crs EPSG:4326",
    "viewshed --at 1950,1950 --height 30",
    "viewshed --layer floats --at 500100,100 --height 9",
    "los --layer adaptive --from 100,100 --to 3500,3000",
    "nearest --layer survey --at 500,500 --count 3",
    "nearest --layer solids --at 500,500,40 --count 3",
    "viewshed --layer masts",
    "viewshed --layer masts --id south -o south.tif",
    "load south.tif --layer south",
    "window --layer south",
    "volume --layer broken --above 0",
    "viewshed --layer broken --at 15.02,49.01 --height 9",
    "viewshed --layer limited",
    *(f"window --layer {layer}" for layer in ["corner", "cut", "total", "sky", "sun"]),
]


def height(x, y):
    return 200 + 40 * math.sin(x / 9) * math.cos(y / 7) + x / 3


def write_grid(name, columns, rows, corner, step, value):
    lines = [f"ncols {columns}", f"nrows {rows}", f"xllcorner {corner[0]}",
             f"yllcorner {corner[1]}", f"cellsize {step}", "NODATA_value -9999"]
    lines += (" ".join(str(value(x, y)) for x in range(columns)) for y in range(rows))
    Path(name).write_text("\n".join(lines) + "\n")


def write_inputs():
    write_grid("degrees.asc", 70, 20, (15, 49), 0.001,
               lambda x, y: -9999 if 30 < x < 35 and 5 < y < 9 else round(height(x, y), 2))
    write_grid("patch.asc", 30, 9, (15.05, 49.008), 0.001,
               lambda x, y: -9999 if x == y - 2 else 230)
    write_grid("floats.asc", 12, 12, (500000, 0), 30, lambda x, y: height(x, y) / 7e3)
    write_grid("doubles.asc", 12, 12, (1e6, 2e5), 100, lambda x, y: height(x, y) - 210)
    write_grid("level.asc", 64, 64, (0, 0), 1, lambda x, y: 7)
    write_grid("long.asc", 2100, 3, (0, 0), 1, lambda x, y: round(height(x / 9, y)))

    draw = random.Random(1).random
    places = [(round(1000 * draw(), 2), round(1000 * draw(), 2)) for _ in range(200)]
    rows = (f"{x},{y},{height(x / 20, y / 20):.3f}\n" for x, y in places)
    Path("survey.csv").write_text("x,y,z\n" + "".join(rows))
    Path("masts.csv").write_text("id,x,y,height,radius\nsouth,1950,600,40,900\né,900,3000,9,5000\n")

    def ring(low, high):
        return [[low, low, 5], [high, low, 5], [high, high, 5], [low, high, 5], [low, low, 5]]

    shapes = [("Polygon", [ring(100, 900), ring(300, 700)]),
              ("MultiLineString", [[[0, 0, 1], [450, 520, 2]], [[990, 10, 3], [700, 333.3, 4]]]),
              *(("Point", [x, y, x / 10]) for x, y in places[:9])]
    features = [{"type": "Feature", "properties": {"name": f"kształt {index}", "rank": index},
                 "geometry": {"type": kind, "coordinates": coordinates}}
                for index, (kind, coordinates) in enumerate(shapes)]
    collection = {"type": "FeatureCollection", "features": features}
    Path("shapes.geojson").write_text(json.dumps(collection))
    ditches = [[[15.002, 49.002], [15.06, 49.018]], [[15.01, 49.017], [15.05, 49.003]]]
    Path("ditches.geojson").write_text(json.dumps({"type": "MultiLineString",
                                                   "coordinates": ditches}))


def numbers_in(value):
    if isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from numbers_in(part)
    elif isinstance(value, int | float):
        yield value


def condensed(value):
    """A long list of records becomes a sum for each field, weighted so that the order counts."""
    if isinstance(value, dict):
        return {key: condensed(part) for key, part in value.items() if key not in NOT_PROMISED}
    if not isinstance(value, list):
        return value
    if len(value) <= 50:
        return [condensed(part) for part in value]
    return {"length": len(value)} | {
        key: math.fsum((1 + index % 97) * number for index, record in enumerate(value)
                       for number in numbers_in(record[key]))
        for key in value[0]}


def call(hypso, store, line):
    command, *words = line.split()
    # GDAL reads text grids as 32-bit floats unless it is told otherwise.
    doubles = {"AAIGRID_DATATYPE": "Float64"} if "doubles.asc" in words else {}
    done = subprocess.run([hypso, command, store, *words, "--json"], stdout=subprocess.PIPE,
                          check=True, env=os.environ | doubles)
    return condensed(json.loads(done.stdout))


def freeze(hypso, name=None):
    version = name or subprocess.check_output([hypso, "--version"], text=True).split()[1]
    frozen = STORES / f"{version}.hypso.xz"
    if frozen.exists():
        sys.exit(f"{frozen} is already frozen")
    write_inputs()
    for line in WRITES.strip().splitlines():
        call(hypso, "s.hypso", line)
    packed = lzma.compress(Path("s.hypso").read_bytes(), preset=9)
    answers = (f"{json.dumps(line)}: {json.dumps(call(hypso, 's.hypso', line))}"
               for line in QUESTIONS)
    (STORES / f"{version}.json").write_text("{\n" + ",\n".join(answers) + "\n}\n")
    frozen.write_bytes(packed)


if __name__ == "__main__":
    built = Path(sys.argv[1]).resolve() / "tools" / "hypso"
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        freeze(built, *sys.argv[2:])
