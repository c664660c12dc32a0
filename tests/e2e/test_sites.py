"""`batch sites`, against single viewsheds and sight lines, greedy choice, and SciPy's milp."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from conftest import answer, hills, hypso, read_raster, refusal, rows_of, write_raster
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse.csgraph import connected_components

WEST, NORTH, STEP = 500000, 5500000, 30
# Two tiles of 256 posts wide.
ROWS, COLUMNS = 40, 290
CELL = STEP * STEP / 1e6
STANCE = ["--height", 12, "--radius", 1100]
JOB = ["batch", "t.hypso", "sites"]
GIVEN = [*JOB, "--observers", "candidates.csv", *STANCE]


def terrain(seed=1):
    heights = hills(COLUMNS, ROWS, seed, relief=120, roughness=1).round().astype(np.int16)
    heights[5:9, 100:120] = -32768
    return heights


def write_points(path, points, **columns):
    with open(path, "w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["x", "y", *columns])
        writer.writerows([*point, *rest] for point, *rest
                         in zip(points, *columns.values(), strict=True))


def random_points(count, seed):
    """South of the voids."""
    random = np.random.default_rng(seed)
    return np.c_[WEST + STEP * random.uniform(1, COLUMNS - 1, count),
                 NORTH - STEP * random.uniform(11, ROWS - 1, count)].round(1)


def viewshed(point, *options, store="t.hypso"):
    """Of every post of the grid."""
    hypso("viewshed", store, "--at", f"{point[0]},{point[1]}", *options, "-o", "one.tif")
    values, corner = read_raster("one.tif")
    row, column = round((NORTH - corner[3]) / STEP), round((corner[0] - WEST) / STEP)
    seen = np.zeros((ROWS, COLUMNS), bool)
    seen[row : row + values.shape[0], column : column + values.shape[1]] = values == 1
    return seen.ravel()


CANDIDATES = random_points(36, 1)
HAS_GROUND = (terrain() != -32768).ravel()


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sites")
    hypso("load", folder / "t.hypso", write_raster(folder / "t.tif", terrain(), nodata=-32768))
    return folder / "t.hypso"


@pytest.fixture(autouse=True)
def store(loaded, in_empty_folder):
    shutil.copy(loaded, "t.hypso")
    write_points("candidates.csv", CANDIDATES)


@pytest.fixture
def views(store, known=[]):  # noqa: B006
    if not known:
        known.append(np.array([viewshed(point, *STANCE) for point in CANDIDATES]))
    return known[0]


def choose(*arguments):
    """The summary, the table's rows, and the candidates' numbers from 0."""
    summary = answer(*arguments, "-o", "sites.csv")
    assert Path("sites.csv").read_text().startswith("rank,id,x,y,height,gain,share\n")
    rows = rows_of(Path("sites.csv").read_text())
    return summary, rows, [int(row["id"]) - 1 for row in rows]


def check_table(rows, views, weights, seen=None):
    """`views` are those of the rows."""
    seen = np.zeros(len(weights), bool) if seen is None else seen.copy()
    for rank, (row, view) in enumerate(zip(rows, views, strict=True), 1):
        assert int(row["rank"]) == rank
        assert float(row["gain"]) == pytest.approx(weights @ (view & ~seen), rel=1e-6)
        assert weights @ (view & ~seen) == pytest.approx(max((views & ~seen) @ weights))
        seen |= view
        assert float(row["share"]) == pytest.approx(weights @ seen / weights.sum(), rel=1e-6)


def greedy(views, weights, count):
    chosen = []
    for _ in range(count):
        chosen.append(int(np.argmax((views & ~views[chosen].any(axis=0)) @ weights)))
    return chosen


def most_seen(views, weights, count):
    """A variable for each candidate, and one for each set of candidates that see some post."""
    patterns, which = np.unique(views.T, axis=0, return_inverse=True)
    needs = sparse.hstack([-sparse.csr_matrix(patterns.astype(float)), sparse.eye(len(patterns))])
    is_site = np.r_[np.ones(len(views)), np.zeros(len(patterns))]
    found = milp(np.r_[np.zeros(len(views)), -np.bincount(which, weights)],
                 constraints=[LinearConstraint(needs, ub=0), LinearConstraint(is_site, ub=count)],
                 integrality=is_site, bounds=Bounds(0, 1))
    assert found.success
    return -found.fun


def test_a_count_beats_greedy_choice_and_meets_the_optimum(views):
    weights = HAS_GROUND * 1.0
    improved = 0
    for count in (1, 4, 7):
        plain = greedy(views, weights, count)
        assert choose(*GIVEN, "--count", count, "--effort", 0)[2] == plain
        summary, rows, chosen = choose(*GIVEN, "--count", count)
        check_table(rows, views[chosen], weights * CELL)
        seen, plain_seen = (views[some].any(axis=0).sum() for some in (chosen, plain))
        assert len(chosen) == count and seen >= plain_seen
        assert seen >= 0.99 * most_seen(views, weights, count)
        improved += seen > plain_seen
        assert summary["study_area_km2"] == pytest.approx(weights.sum() * CELL)
        assert [summary[name] * weights.sum() for name in
                ("share", "greedy_share", "reachable_share")] == pytest.approx(
                    [seen, plain_seen, views.any(axis=0).sum()])
    assert improved


def test_a_share_takes_the_fewest_sites(views):
    weights = HAS_GROUND * 1.0
    # Just what the best 7 see, which greedy choice needs more for.
    share = (most_seen(views, weights, 7) - 0.5) / weights.sum()
    assert len(choose(*GIVEN, "--share", share, "--effort", 0)[1]) > 7
    summary, rows, chosen = choose(*GIVEN, "--share", share)
    assert len(rows) == 7 and summary["share"] >= share
    check_table(rows, views[chosen], weights * CELL)


def test_a_share_out_of_reach_says_what_is_within_it(views):
    most = np.floor(views.any(axis=0).sum() / HAS_GROUND.sum() * 1e4) / 1e4
    words = refusal(*GIVEN, "--share", 1, "-o", "sites.csv")
    assert f"all candidates together see {most:g};" in words and "sites.csv.journal" in words
    assert not Path("sites.csv").exists()
    summary = choose(*GIVEN, "--share", most)[0]
    assert summary["pieces_resumed"] == summary["pieces"] and summary["share"] >= most
    assert not list(Path().glob("*journal*"))


def test_kept_sites_count_and_the_coverage_shows_them_too(views):
    # Their ids are also those of two candidates.
    write_points("old.csv", CANDIDATES[[20, 5]])
    old = views[[20, 5]].any(axis=0)
    summary, rows, chosen = choose(*GIVEN, "--keep", "old.csv", "--count", 3, "--coverage", "n.tif")
    check_table(rows, views[chosen], HAS_GROUND * CELL, old)
    assert (views[chosen].any(axis=0) & ~old).sum() >= 0.99 * most_seen(views, ~old * 1.0, 3)
    assert summary["kept_share"] == pytest.approx(old.sum() / HAS_GROUND.sum())
    counts = np.where(HAS_GROUND, views[[20, 5, *chosen]].sum(axis=0), np.nan)
    np.testing.assert_array_equal(read_raster("n.tif")[0].ravel(), counts)
    done = hypso(*GIVEN, "--keep", "old.csv", "--share", 0.001)
    assert rows_of(done.stdout) == [] and "by themselves" in done.stderr
    done = hypso(*GIVEN, "--keep", "old.csv", "--count", 100, "--map", "-o", "map.svg")
    assert len(rows_of(done.stdout)) <= 34 and "no other candidate adds" in done.stderr
    assert "<svg" in Path("map.svg").read_text()


def write_triangle(path):
    ring = [[WEST + 7, NORTH - 5], [WEST + 8400, NORTH - 5], [WEST + 8400, NORTH - 1190]]
    Path(path).write_text(json.dumps({
        "type": "Polygon", "coordinates": [[*ring, ring[0]]],
        "crs": {"type": "name", "properties": {"name": "EPSG:32633"}}}))
    down, across = (np.mgrid[0:ROWS, 0:COLUMNS].reshape(2, -1) + 0.5) * STEP
    return (across <= 8400) & ((down - 5) / 1185 <= (across - 7) / 8393)


@pytest.mark.parametrize("option", ["--polygon", "--cover"])
def test_only_the_area_counts(option, views):
    inside = write_triangle("area.geojson") & HAS_GROUND
    _, rows, chosen = choose(*GIVEN, option, "area.geojson", "--count", 4)
    check_table(rows, views[chosen], inside * CELL)


def sights(observers, *options):
    """Whether each candidate sees each target, or each other."""
    rows = rows_of(hypso("batch", "t.hypso", "intervisibility", "--observers", observers, *STANCE,
                         *options).stdout)
    seen = np.array([[int(row["from"]) - 1, int(row["to"]) - 1] for row in rows
                     if row["visible"] == "1"])
    matrix = np.zeros((len(CANDIDATES), 200), bool)
    matrix[tuple(seen.T)] = True
    return matrix


@pytest.mark.parametrize("limits", [[], ["--azimuth", "20,250", "--pitch", "-3,4"]])
def test_places_count_by_their_weight(limits):
    random = np.random.default_rng(2)
    weights, heights = random.integers(0, 500, 200), random.choice([0, 8], 200)
    write_points("homes.csv", random_points(200, 3), people=weights, height=heights)
    seen = sights("candidates.csv", "--targets", "homes.csv", *limits)
    job = [*GIVEN, *limits, "--cover", "homes.csv", "--count", 6]
    summary, rows, chosen = choose(*job, "--cover-columns", "weight=people")
    check_table(rows, seen[chosen], weights)
    assert (summary["places"], summary["weight"]) == (200, weights.sum())
    assert summary["visible_weight"] >= 0.99 * most_seen(seen, weights, 6)
    done = hypso(*job)
    assert "--cover-columns weight=" in done.stderr
    rows = rows_of(done.stdout)
    check_table(rows, seen[[int(row["id"]) - 1 for row in rows]], np.ones(200))


def is_network(links, sites):
    return connected_components(links[np.ix_(sites, sites)])[0] == 1


def best_network(links, views, count, start=()):
    networks = {frozenset(start)} if start else {frozenset([site]) for site in range(len(views))}
    for _ in range(count - (not start)):
        networks |= {network | {other} for network in networks
                     for other in np.flatnonzero(links[list(network)].any(axis=0))}
    return max(views[list(network)].any(axis=0).sum() for network in networks)


def test_linked_sites_form_the_best_network(views):
    links = sights("candidates.csv")[:, : len(views)]
    assert not is_network(links, choose(*GIVEN, "--count", 4)[2])
    for count in (2, 4, 5):
        summary, rows, chosen = choose(*GIVEN, "--count", count, "--linked")
        check_table(rows, views[chosen], HAS_GROUND * CELL)
        assert is_network(links, chosen) and len(summary["links"]) == len(chosen) - 1
        assert all(links[int(a) - 1, int(b) - 1] for a, b in summary["links"])
        assert views[chosen].any(axis=0).sum() >= 0.99 * best_network(links, views, count)

    write_points("old.csv", CANDIDATES[[7]])
    chosen = choose(*GIVEN, "--count", 3, "--linked", "--keep", "old.csv")[2]
    assert is_network(links, [7, *chosen])
    assert views[[7, *chosen]].any(axis=0).sum() >= 0.99 * best_network(links, views, 3, [7])

    apart = np.linalg.norm(CANDIDATES[:, None] - CANDIDATES, axis=2)
    links &= apart <= 600
    parts = connected_components(links)[1]
    most = max(views[parts == part].any(axis=0).sum() for part in parts) / HAS_GROUND.sum()
    assert parts.max() > 1
    job = [*GIVEN, "--linked", "--link-range", 600, "--effort", 0.1]
    assert is_network(links, choose(*job, "--share", most - 1e-9)[2])
    words = refusal(*job, "--share", most + 1e-6)
    assert f"sight lines sees is {np.floor(most * 1e4) / 1e4:g};" in words


def test_a_network_takes_relays_that_see_nothing():
    hypso("load", "flat.hypso", write_raster("flat.tif", np.zeros((ROWS, COLUMNS), np.int16)))
    chain = [(WEST + 500 + 1000 * i, NORTH - 600) for i in range(5)]
    write_points("chain.csv", chain)
    write_points("homes.csv", [chain[0], chain[4]], weight=[3, 2])
    job = ["batch", "flat.hypso", "sites", "--observers", "chain.csv", "--cover", "homes.csv",
           "--radius", 300, "--height", 10, "--linked"]
    _, rows, chosen = choose(*job, "--link-range", 1100, "--share", 1)
    assert chosen[:2] == [0, 4] and [row["gain"] for row in rows] == ["3", "2", "0", "0", "0"]
    assert choose(*job, "--link-range", 2100, "--share", 1)[2] == [0, 4, 2]
    assert choose(*job, "--link-range", 1100, "--count", 4)[2] == [0]
    assert "that can be linked" in hypso(*job, "--count", 2).stderr


def test_generated_candidates_move_to_good_posts_of_their_cells():
    box = (WEST + 300, NORTH - 1200, WEST + 5100, NORTH)
    job = [*JOB, "--spacing", 600, "--bbox", ",".join(map(str, box)), *STANCE]
    centres = choose(*job, "--count", 16, "--no-move")[1]
    moved, rows, _ = choose(*job, "--count", 3)
    assert moved["share"] > choose(*job, "--count", 3, "--no-move")[0]["share"]
    centres = {row["id"]: np.array([row["x"], row["y"]], float) for row in centres}
    places = np.array([[row["x"], row["y"]] for row in rows], float)
    assert np.all((places - (WEST + 15, NORTH - 15)) % STEP == 0)
    assert all(abs(place - centres[row["id"]]).max() <= 300
               for row, place in zip(rows, places, strict=True) if row["id"] in centres)
    across = (np.arange(ROWS * COLUMNS) % COLUMNS + 0.5) * STEP
    check_table(rows, np.array([viewshed(place, *STANCE) for place in places]),
                (HAS_GROUND & (across > 300) & (across < 5100)) * CELL)


def test_a_candidate_leaves_an_obstacle_for_open_ground():
    trees = np.full((ROWS, COLUMNS), 20, np.int16)
    trees[20:30, 40:50] = 0
    hypso("load", "t.hypso", write_raster("trees.tif", trees), "--layer", "trees")
    surface = ["--obstacle-heights", "trees", "--target-height", 21, *STANCE]
    box = f"{WEST + 600},{NORTH - 1200},{WEST + 1800},{NORTH}"
    _, rows, _ = choose(*JOB, "--spacing", 1200, "--bbox", box, *surface, "--count", 1)
    x, y = float(rows[0]["x"]), float(rows[0]["y"])
    assert trees[int((NORTH - y) // STEP), int((x - WEST) // STEP)] == 0
    seen = viewshed((x, y), *surface).reshape(ROWS, COLUMNS)
    assert float(rows[0]["gain"]) == pytest.approx(seen[:, 20:60].sum() * CELL)


@pytest.mark.parametrize("layer", ["patch,terrain", "rqt"])
def test_stacks_and_meshes_serve_too(layer):
    patch = write_raster("patch.tif", hills(50, 40, 5, 60), (WEST + 2900, NORTH - 40), (20, -20))
    hypso("load", "t.hypso", patch, "--layer", "patch")
    hypso("build", "t.hypso", "rqt", "--into", "rqt", "--tolerance", 3)
    write_points("candidates.csv", CANDIDATES[:12])
    _, rows, chosen = choose(*GIVEN, "--layer", layer, "--count", 5)
    hypso("window", "t.hypso", "--layer", layer, "--bbox", "0,0,9e6,9e6", "-o", "all.tif")
    views = np.array([viewshed(CANDIDATES[site], *STANCE, "--layer", layer) for site in chosen])
    check_table(rows, views, ~np.isnan(read_raster("all.tif")[0].ravel()) * CELL)


def test_areas_in_degrees_are_those_of_viewsheds():
    hypso("load", "d.hypso", write_raster("d.tif", hills(60, 300), (10, 61), (0.01, -0.01),
                                          "EPSG:4326"))
    stance = ["--height", 900, "--radius", 60000]
    row = choose("batch", "d.hypso", "sites", "--spacing", 30000, *stance, "--count", 1)[1][0]
    one = answer("viewshed", "d.hypso", "--at", f"{row['x']},{row['y']}", *stance)
    assert float(row["gain"]) == pytest.approx(one["visible_area_km2"], rel=1e-5)


def test_wrong_calls_are_refused():
    for words, arguments in [
        ("--count or --share", []), ("either", ["--count", 2, "--share", 0.5]),
        ("such as 0.9", ["--share", 90]), ("--linked", ["--count", 2, "--link-range", 50]),
        ("--coverage", ["--count", 2, "--map", "-o", "sites.csv"]),
        ("--no-move", ["--count", 2, "--no-move"]),
    ]:
        assert words in refusal(*GIVEN, *arguments, status=2)
    for weight in (-1, ""):
        write_points("homes.csv", CANDIDATES[:2], weight=[1, weight])
        assert "line 3" in refusal(*GIVEN, "--count", 2, "--cover", "homes.csv")
