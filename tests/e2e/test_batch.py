"""`batch`, against the single commands; and the same results after a kill, and on MPI."""

import contextlib
import csv
import json
import os
import shutil
import signal
import struct
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from conftest import BUILD, HYPSO, answer, hills, hypso, read_raster, refusal, rows_of, write_raster
from osgeo import gdal, ogr

WEST, NORTH = 500000, 5500000
OBSERVERS = [
    {"id": "mast, north", "x": 503000.0, "y": 5499000.0, "height": 40, "radius": 2500},
    {"id": "7", "x": 505512.5, "y": 5495003.0, "height": 2, "radius": ""},
    {"id": "Świnica", "x": 508900.0, "y": 5492000.0, "height": "", "radius": 4000},
    {"id": "b", "x": 506000.0, "y": 5496000.0, "height": 300, "radius": 9000},
]
FILE = ["--observers", "observers.csv", "--height", 15]


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("terrain")
    heights = hills(310, 280).round().astype(np.int16)
    heights[200:215, 20:90] = -32768
    hypso("load", folder / "t.hypso", write_raster(folder / "t.tif", heights, nodata=-32768))
    return folder / "t.hypso"


@pytest.fixture(autouse=True)
def store(loaded, in_empty_folder):
    shutil.copy(loaded, "t.hypso")
    with open("observers.csv", "w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, OBSERVERS[0])
        writer.writeheader()
        writer.writerows(OBSERVERS)


def stance(observer):
    radius = ["--radius", observer["radius"]] if observer["radius"] else []
    at = f"{observer['x']},{observer['y']}"
    return ["--at", at, "--height", observer["height"] or 15, *radius]


def place(raster):
    """The rows and columns that a raster takes in the grid."""
    values, corner = raster
    row, column = round((NORTH - corner[3]) / 30), round((corner[0] - WEST) / 30)
    return np.s_[row : row + values.shape[0], column : column + values.shape[1]]


def test_counts_are_the_sum_of_single_viewsheds():
    model = ["--target-height", 5, "--refraction", 0.2]
    expected = np.zeros((280, 310))
    for observer in OBSERVERS:
        hypso("viewshed", "t.hypso", *stance(observer), *model, "-o", "one.tif")
        one = read_raster("one.tif")
        expected[place(one)] += one[0] == 1
    expected[200:215, 20:90] = np.nan
    assert np.nanmax(expected) >= 3
    job = ["batch", "t.hypso", "cumulative", *FILE]
    summary = answer(*job, *model, "-o", "all.tif", "--into", "n")
    assert (summary["observers"], summary["layer"]) == (4, "n")
    hypso("window", "t.hypso", "--layer", "n", "--bbox", "0,0,9e6,9e6", "-o", "layer.tif")
    for path in ["all.tif", "layer.tif"]:
        counts, corner = read_raster(path)
        np.testing.assert_array_equal(counts, expected)
        assert corner == (WEST, 30, 0, NORTH, 0, -30)
    assert "'n'" in refusal(*job, "--into", "n")
    assert not list(Path().glob("*journal*"))


def test_a_crop_holds_every_count():
    job = ["batch", "t.hypso", "cumulative", "--spacing", 500, "--radius", 900, "--bbox",
           "504000,5495000,506000,5496000"]
    assert answer(*job, "-o", "all.tif")["observers"] == 8
    hypso(*job, "--crop", "-o", "part.tif")
    whole, part = read_raster("all.tif")[0], read_raster("part.tif")
    np.testing.assert_array_equal(whole[place(part)], part[0])
    assert np.nansum(whole) == np.nansum(part[0]) > 0 and part[0].size < whole.size / 5


def test_viewsheds_are_read_back_by_id():
    table = hypso("batch", "t.hypso", "viewsheds", *FILE, "--into", "kept").stdout
    assert table == hypso("viewshed", "t.hypso", "--layer", "kept").stdout
    Path("t.hypso-lock").unlink()
    assert table == hypso("batch", "t.hypso", "viewsheds", *FILE, "--immutable").stdout
    assert not Path("t.hypso-lock").exists()
    for observer, row in zip(OBSERVERS, rows_of(table), strict=True):
        single = answer("viewshed", "t.hypso", *stance(observer), "-o", "one.tif")
        kept = ["viewshed", "t.hypso", "--layer", "kept", "--id", observer["id"]]
        done = hypso(*kept, "-o", "kept.tif", "--stats")
        assert json.loads(done.stderr.splitlines()[-1])["posts_decoded"] == 0
        np.testing.assert_equal(read_raster("kept.tif"), read_raster("one.tif"))
        assert row["id"] == observer["id"]
        assert int(row["visible_posts"]) == np.nansum(read_raster("one.tif")[0])
        assert float(row["visible_area_km2"]) == single["visible_area_km2"]
    hypso(*kept, "-o", "kept.png")
    assert gdal.Open("kept.png").RasterCount >= 3
    hypso(*kept, "-o", "kept.geojson")
    shapes = ogr.Open("kept.geojson")
    area = sum(feature.geometry().Area() for feature in shapes.GetLayer())
    assert area == int(row["visible_posts"]) * 900
    assert "no observer with the id 'c'" in refusal(*kept[:-1], "c", "-o", "kept.tif")


def test_intervisibility_agrees_with_los():
    rows = answer("batch", "t.hypso", "intervisibility", *FILE)
    expected = []
    for one in OBSERVERS:
        for other in OBSERVERS:
            distance = np.hypot(one["x"] - other["x"], one["y"] - other["y"])
            if 0 < distance <= (one["radius"] or np.inf):
                sight = answer("los", "t.hypso", "--from", stance(one)[1], "--to", stance(other)[1],
                               "--height", stance(one)[3], "--target-height", stance(other)[3])
                required = pytest.approx(sight["required_height"], abs=1e-2)
                expected.append({"from": one["id"], "to": other["id"], "visible": sight["visible"],
                                 "distance": pytest.approx(distance), "required_height": required})
    assert rows == expected
    assert {row["visible"] for row in rows} == {True, False}
    summary = answer("batch", "t.hypso", "intervisibility", *FILE, "-o", "links.gpkg")
    links = ogr.Open("links.gpkg")
    assert [link.geometry().Length() for link in links.GetLayer()] == [
        row["distance"] for row in expected]
    assert summary["visible_pairs"] == sum(row["visible"] for row in rows)
    lonely = hypso("batch", "t.hypso", "intervisibility", "--spacing", 5000, "--radius", 10)
    assert lonely.stdout == "from,to,visible,distance,required_height\n"


def test_horizons_agree_with_horizon():
    rows = rows_of(hypso("batch", "t.hypso", "horizons", *FILE, "--step", 30).stdout)
    expected = []
    for observer in OBSERVERS:
        hypso("horizon", "t.hypso", *stance(observer), "--step", 30, "-o", "one.csv")
        expected += [{"id": observer["id"], **row} for row in rows_of(Path("one.csv").read_text())]
    assert rows == expected and len(rows) == 48
    listed = answer("batch", "t.hypso", "horizons", *FILE, "--step", 30)
    assert [len(one["horizon"]) for one in listed] == [12] * 4
    hypso("batch", "t.hypso", "horizons", *FILE, "--step", 30, "-o", "all.geojson")
    points = json.loads(Path("all.geojson").read_text())["features"]
    assert [point["properties"] for point in points] == [
        {"id": one["id"], **point} for one in listed for point in one["horizon"]]


@pytest.mark.parametrize("name", ["points.gpkg", "points.geojson"])
def test_observers_come_from_vector_files_in_their_own_crs(name):
    table = gdal.OpenEx("observers.csv", gdal.OF_VECTOR,
                        open_options=["X_POSSIBLE_NAMES=x", "Y_POSSIBLE_NAMES=y"])
    gdal.VectorTranslate(name, table, srcSRS="EPSG:32633", dstSRS="EPSG:4326")
    expected = answer("batch", "t.hypso", "viewsheds", *FILE)
    rows = answer("batch", "t.hypso", "viewsheds", "--observers", name, "--height", 15)
    assert rows == [pytest.approx(row, rel=1e-7) for row in expected]


def test_features_keep_their_numbers_and_are_named_in_errors():
    def write(*geometries):
        features = [{"type": "Feature", "id": 40 - i, "properties": {}, "geometry": geometry}
                    for i, geometry in enumerate(geometries)]
        collection = {"type": "FeatureCollection", "features": features}
        Path("p.geojson").write_text(json.dumps(collection))

    point = {"type": "Point", "coordinates": [503000, 5499000]}
    job = ["batch", "t.hypso", "viewsheds", "--observers", "p.geojson", "--radius", 100]
    write(point, point)
    assert [row["id"] for row in answer(*job, "--crs", "EPSG:32633")] == ["40", "39"]
    assert "--crs" in refusal(*job)
    write(point, {"type": "LineString", "coordinates": [[0, 0], [1, 1]]})
    assert "feature 2" in refusal(*job, "--crs", "EPSG:32633")


def test_a_row_overrides_the_eye_of_the_options():
    Path("eyes.csv").write_text("id,x,y,height,altitude\n" + "".join(
        f"{name},503000,5499000,{eye}\n" for name, eye in [("", ","), ("h", "7,"), ("a", "7,800")]))
    rows = answer("batch", "t.hypso", "viewsheds", "--observers", "eyes.csv", "--altitude", 900,
                  "--radius", 100)
    ground = float(hypso("elevation", "t.hypso", "--at", "503000,5499000").stdout)
    assert [(row["id"], row["eye"]) for row in rows] == [
        ("1", 900), ("h", pytest.approx(ground + 7, abs=1e-3)), ("a", 800)]


def test_viewsheds_of_a_mesh_are_kept_too():
    hypso("build", "t.hypso", "rqt", "--into", "mesh", "--tolerance", 20)
    on_mesh = ["--layer", "mesh", "--resolution", 90]
    hypso("batch", "t.hypso", "viewsheds", *FILE, *on_mesh, "--into", "kept")
    hypso("viewshed", "t.hypso", *stance(OBSERVERS[3]), *on_mesh, "-o", "one.tif")
    hypso("viewshed", "t.hypso", "--layer", "kept", "--id", "b", "-o", "kept.tif")
    np.testing.assert_equal(read_raster("kept.tif"), read_raster("one.tif"))
    assert answer("check", "t.hypso")["sound"]


def test_a_lattice_stands_only_on_ground():
    rows = answer("batch", "t.hypso", "viewsheds", "--spacing", 600, "--radius", 40)
    xs, ys = (sorted({row[axis] for row in rows}) for axis in "xy")
    assert set(np.diff(xs)) == set(np.diff(ys)) == {600}
    assert len(xs) * len(ys) - 5 <= len(rows) < len(xs) * len(ys) == 16 * 14
    assert [row["id"] for row in rows] == [str(i + 1) for i in range(len(rows))]


@pytest.mark.parametrize("row, words", [
    ("c,503000,north,2,", "north"),
    ("c,403000,5499000,2,", "outside"),
    ("c,501500,5493800,2,", "void"),
    ("c,503000,5499000,tall,", "tall"),
    ("c,503000,5499000,-3,", "height"),
    ("c,503000,5499000,2,0", "radius"),
    ("7,503000,5499000,2,", "id '7'"),
    ("c" * 256 + ",503000,5499000,2,", "255 bytes"),
])
def test_a_bad_row_is_reported_by_its_line_before_any_work(row, words):
    with open("observers.csv", "a") as file:
        file.write(row + "\r\n")
    before = Path("t.hypso").read_bytes()
    message = refusal("batch", "t.hypso", "viewsheds", *FILE, "--into", "kept", "-o", "areas.csv")
    assert "observers.csv" in message and "line 6" in message and words in message
    assert Path("t.hypso").read_bytes() == before and not list(Path().glob("areas*"))


def test_wrong_calls_are_refused():
    job = ["batch", "t.hypso", "cumulative"]
    assert "--observers" in refusal(*job, "-o", "n.tif", status=2)
    assert "--into" in refusal(*job, *FILE, status=2)
    assert "--immutable" in refusal(*job, *FILE, "--into", "n", "--immutable", status=2)
    assert "--copy" in refusal(*job, *FILE, "-o", "n.tif", "--copy", "t.hypso", status=2)
    shutil.copy("t.hypso", "other.hypso")
    assert "no journal" in refusal(*job, *FILE, "-o", "n.tif", "--journal", "other.hypso")
    assert Path("other.hypso").read_bytes() == Path("t.hypso").read_bytes()


LATTICE = ["--spacing", 600, "--radius", 1500, "--height", 20]
JOBS = {
    "cumulative": ([*LATTICE, "--bbox", "500100,5491700,509200,5499900", "--clip", "--areas",
                    "out/areas.csv", "-o", "out/counts.tif"], "out/counts.tif.journal"),
    "viewsheds": ([*LATTICE, "--into", "kept", "-o", "out/areas.csv"], "t.hypso"),
    "intervisibility": ([*LATTICE, "--targets", "observers.csv", "--frequency", 900, "-o",
                         "out/links.csv"], "out/links.csv.journal"),
    "horizons": ([*LATTICE, "--step", 45, "-o", "out/skylines.csv"], "out/skylines.csv.journal"),
    "total": (["--radius", 9000, "--azimuths", 360, "--checks", 20, "-o", "out/views.tif"],
              "out/views.tif.journal"),
    "sites": ([*LATTICE, "--count", 9, "--effort", 0.05, "--coverage", "out/n.tif", "-o",
               "out/sites.csv"], "out/sites.csv.journal"),
    "tiles": (["--zoom", "0-14", "-o", "out"], "out/.journal"),
}


def command_of(job):
    Path("out").mkdir(exist_ok=True)
    return [HYPSO, "batch", "t.hypso", job, *map(str, JOBS[job][0]), "--json"]


def take_files():
    files = {path: path.read_bytes() for path in Path("out").rglob("*") if path.is_file()}
    shutil.rmtree("out")
    return files


def take_results(job):
    """Everything that a job made, which is then removed."""
    if job == "viewsheds":
        for name in ["1", "100", "200"]:
            hypso("viewshed", "t.hypso", "--layer", "kept", "--id", name, "-o", f"out/{name}.tif")
    return take_files()


@pytest.fixture
def expected(job, loaded, store, known={}):  # noqa: B006
    if job not in known:
        hypso(*command_of(job)[1:], "--threads", 1)
        known[job] = take_results(job)
        shutil.copy(loaded, "t.hypso")
    return known[job]


def commits(path):
    """The last transaction in either of LMDB's two meta pages."""
    head = Path(path).read_bytes()[: 2 * os.sysconf("SC_PAGESIZE")] if Path(path).exists() else b""
    if len(head) < 2 * os.sysconf("SC_PAGESIZE"):
        return 0
    return max(struct.unpack_from("<Q", head, page + 144)[0] for page in (0, len(head) // 2))


def is_unfinished(job):
    if job == "viewsheds":
        return "kept" not in hypso("info", "t.hypso").stdout
    return Path(JOBS[job][1]).exists()


def interrupt(job, command, stop):
    """Calls `stop` once some work is saved. On a busy machine the job may win the race."""
    journal, store = JOBS[job][1], Path("t.hypso").read_bytes()
    for _ in range(10):
        enough = commits(journal) + 12
        process = subprocess.Popen([*command, "--checkpoint", "0"], stdout=subprocess.DEVNULL,
                                   stderr=subprocess.DEVNULL)
        with contextlib.suppress(FileNotFoundError, ProcessLookupError):
            while process.poll() is None and not (
                    Path(journal).exists() if job == "tiles" else commits(journal) >= enough):
                time.sleep(0.001)
            stop(process)
        if process.wait(timeout=120) != 0 and is_unfinished(job):
            return
        take_files()
        Path("out").mkdir()
        Path("t.hypso").write_bytes(store)
    pytest.fail("the job could not be interrupted")


@pytest.mark.parametrize("job, how", [*((job, signal.SIGKILL) for job in JOBS),
                                      ("cumulative", signal.SIGINT)])
def test_a_killed_job_resumes_to_the_same_result(job, how, expected):
    interrupt(job, command_of(job), lambda process: process.send_signal(how))
    assert answer(*command_of(job)[1:-1], "--threads", 3)["pieces_resumed"] > 0
    assert take_results(job) == expected


@pytest.mark.parametrize("job", ["cumulative"])
def test_another_job_does_not_resume_the_journal(job, expected):
    interrupt(job, [*command_of(job), "--flat"], subprocess.Popen.kill)
    assert answer(*command_of(job)[1:-1])["pieces_resumed"] == 0
    assert take_results(job) == expected


needs_mpi = pytest.mark.skipif(not (BUILD / "tools" / "hypso-mpi.so").exists(),
                               reason="built without MPI")


def mpirun(ranks):
    """Over TCP, as between machines, but on the loopback interface alone."""
    return ["mpirun", "-n", str(ranks), "--allow-run-as-root", "--oversubscribe",
            "--bind-to", "none", "--mca", "pml", "ob1", "--mca", "btl", "self,tcp",
            "--mca", "btl_tcp_if_include", "lo",
            "--mca", "oob_tcp_if_include", "lo", "--mca", "odls_base_sigkill_timeout", "0",
            # Open MPI does not free all that it takes.
            "-x", "LSAN_OPTIONS=detect_leaks=0"]


def run(command):
    return subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)


@needs_mpi
@pytest.mark.parametrize("job", ["cumulative", "viewsheds", "intervisibility", "total", "sites",
                                 "tiles"])
def test_ranks_give_the_result_of_one_process(job, expected):
    shutil.copy("t.hypso", "copy.hypso")
    done = run([*mpirun(3), *command_of(job), "--mpi", "--copy", "copy.hypso", "--threads", "1",
                "--stats"])
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["job"] == job
    assert take_results(job) == expected
    assert not Path("copy.hypso-lock").exists()
    work = [json.loads(line) for line in done.stderr.splitlines() if line.startswith("{")]
    assert [rank["posts_decoded"] > 0 for rank in work] == [True] * 3


def process_of_rank(launcher, rank):
    tasks = Path(f"/proc/{launcher.pid}/task")
    for child in " ".join(path.read_text() for path in tasks.glob("*/children")).split():
        if f"OMPI_COMM_WORLD_RANK={rank}\0".encode() in Path(f"/proc/{child}/environ").read_bytes():
            return int(child)
    raise ProcessLookupError(f"rank {rank} is not running")


@needs_mpi
@pytest.mark.parametrize("job, rank", [("cumulative", 1), ("viewsheds", 0)])
def test_a_job_resumes_after_a_rank_is_killed(job, rank, expected):
    command = [*mpirun(2), *command_of(job), "--mpi"]
    interrupt(job, command, lambda ours: os.kill(process_of_rank(ours, rank), signal.SIGKILL))
    done = run(command)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["pieces_resumed"] > 0
    assert take_results(job) == expected


@needs_mpi
def test_a_rank_with_a_stale_or_missing_copy_stops_the_job():
    hypso("load", "stale.hypso", write_raster("stale.tif", hills(310, 280, seed=2)))
    for copy, words in [("stale.hypso", "rank 1 has a different job"), ("no.hypso", "rank 1: ")]:
        done = run([*mpirun(2), *command_of("cumulative"), "--mpi", "--copy", copy])
        assert done.returncode == 1 and done.stderr.count(words) == 1
    assert not list(Path("out").iterdir())
