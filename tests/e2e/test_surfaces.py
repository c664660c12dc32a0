"""Obstacles and stacks, through the command and the server."""

import json
from pathlib import Path

import numpy as np
import pytest
from conftest import answer, hills, hypso, read_raster, refusal, write_raster
from osgeo import osr
from serving import serving

STORE = "s.hypso"
# The patch is flat, at 500 m, with a hedge across it. The plain round it lies at 100 m.
CORNER, EYE, BEHIND_HEDGE = (500000, 5500000), "500050.5,5499900.5", "500150.5,5499900.5"
STACK = ("--layer", "patch,plain", "--crs", "EPSG:32633")


@pytest.fixture(autouse=True)
def store(in_empty_folder, tmp_path_factory):
    made = tmp_path_factory.getbasetemp() / "surfaces.hypso"
    if not made.exists():
        patch = np.full((200, 200), 500, np.float32)
        hedge = np.zeros_like(patch)
        hedge[:, 100:103] = 12
        plain = hills(240, 160, relief=20).astype(np.float32)
        for name, heights, how in [
            ("patch", patch, (CORNER, (1, -1), "EPSG:32633+5773")),
            ("tops", patch + hedge, (CORNER, (1, -1), "EPSG:32633+5773")),
            ("hedge", hedge, (CORNER, (1, -1))),
            ("plain", plain, ((14.88, 49.73), (0.001, -0.001), "EPSG:4326")),
            ("baltic", plain, ((14.88, 49.73), (0.001, -0.001), "EPSG:4326+5705")),
        ]:
            options = ["GEOTIFF_VERSION=1.1"]
            hypso("load", made, write_raster(f"{name}.tif", heights, *how, options=options),
                  "--layer", name)
    Path(STORE).write_bytes(made.read_bytes())


@pytest.mark.parametrize("obstacles", [("--obstacles", "tops"), ("--obstacle-heights", "hedge")])
def test_a_hedge_hides_what_lies_behind_it(obstacles):
    line = ("los", STORE, "--layer", "patch", "--from", EYE, "--to", BEHIND_HEDGE, "--flat")
    assert "blocked_by" not in answer(*line)
    found = answer(*line, *obstacles, "-o", "line.svg")
    assert (found["visible"], found["blocked_by"]) == (False, "obstacle")
    assert found["required_height"] == pytest.approx(2 + 10 * 100 / 50)
    assert 'class="obstacles"' in Path("line.svg").read_text()

    eye = ("--layer", "patch", "--at", EYE, "--flat", *obstacles)
    hypso("viewshed", STORE, *eye, "-o", "seen.tif")
    seen = read_raster("seen.tif")[0]
    assert seen[:, :100].all() and not seen[:, 100:].any()
    assert answer("horizon", STORE, *eye, "--step", 90)[1]["angle"] == pytest.approx(
        np.degrees(np.arctan(10 / 50)), abs=1e-3)

    Path("eyes.csv").write_text(f"x,y\n{EYE}\n{BEHIND_HEDGE}\n")
    job = ("--layer", "patch", "--observers", "eyes.csv", *obstacles)
    assert [row["visible"] for row in answer("batch", STORE, "intervisibility", *job)] == [0, 0]
    assert [row["visible_posts"] for row in answer("batch", STORE, "viewsheds", *job)] == [
        100 * 200, 97 * 200]
    assert answer("batch", STORE, "horizons", *job, "--step", 90)[0]["horizon"][1]["angle"] > 11
    hypso("batch", STORE, "cumulative", *job, "-o", "counts.tif")
    assert read_raster("counts.tif")[0].sum() == 197 * 200


def test_an_eye_inside_an_obstacle_is_noted():
    inside = ("--layer", "patch", "--obstacles", "tops")
    at = "500101.5,5499900.5"
    for call in [("viewshed", "--at", at), ("horizon", "--at", at),
                 ("los", "--from", at, "--to", EYE)]:
        assert "10 m below the top" in hypso(call[0], STORE, *call[1:], *inside).stderr
    Path("eyes.csv").write_text(f"x,y\n{EYE}\n{at}\n")
    assert "1 of the 2 eyes" in hypso("batch", STORE, "viewsheds", "--observers", "eyes.csv",
                                      *inside).stderr


def test_targets_on_the_ground_under_a_surface_model_are_noted():
    view = ("viewshed", STORE, "--layer", "patch", "--at", EYE, "--obstacles", "tops")
    assert "--target-height" in hypso(*view).stderr
    assert not hypso(*view, "--target-height", 0).stderr


def test_refusals_name_the_layer_and_the_remedy():
    view = ("viewshed", STORE, "--at", EYE)
    assert "hypso load s.hypso FILE --layer NEW --resample bilinear --like patch" in refusal(
        *view, "--layer", "patch", "--obstacles", "plain")
    hypso("load", STORE, write_raster("wood.tif", np.full((9, 9), 510.0)), "--layer", "wood",
          "--resample", "bilinear", "--like", "patch")
    hypso(*view, "--layer", "patch", "--obstacles", "wood")
    Path("trees.xyz").write_text("500010 5499990 520\n500020 5499950 530\n500090 5499960 510\n")
    hypso("load", STORE, "trees.xyz", "--as", "points", "--layer", "trees", "--assign-crs", 32633)
    remedy = refusal(*view, "--layer", "patch", "--obstacles", "trees").partition("with: hypso")[2]
    hypso(*remedy.splitlines()[0].split())
    hypso(*view, "--layer", "patch", "--obstacles", "NEW")

    hypso("synth", STORE, "--size", 65, "--layer", "nowhere")
    for members, words in [("patch,lost", "'lost'"), ("trees,patch", "'trees'"),
                           ("nowhere,patch", "'nowhere' has no CRS")]:
        assert words in refusal(*view, "--layer", members)
    assert "no member" in refusal(*view, "--layer", "patch,plain", "--lattice", "tops", status=2)
    assert "not both" in refusal(*view, "--layer", "patch", "--obstacles", "tops",
                                 "--obstacle-heights", "hedge", status=2)
    assert "kind stack" in refusal("nearest", STORE, "--layer", "patch,plain", "--at", "0,0")


def test_a_viewshed_says_how_much_of_its_circle_has_no_ground():
    view = ("viewshed", STORE, "--at", "500100,5499900", "--radius", 400, "--json")
    done = hypso(*view, "--layer", "patch")
    assert json.loads(done.stdout)["no_ground_share"] == pytest.approx(1 - 1 / 4 / np.pi, abs=0.005)
    assert "92% of the area" in done.stderr
    done = hypso(*view, *STACK)
    assert not done.stderr and "no_ground_share" not in json.loads(done.stdout)


def test_a_stack_is_one_surface():
    assert answer("elevation", STORE, *STACK, "--at", EYE)["elevation"] == 500
    far = ("--crs", "EPSG:32633", "--at", "503000,5499900")
    assert answer("elevation", STORE, "--layer", "patch,plain", *far) == answer(
        "elevation", STORE, "--layer", "plain", *far)
    heights = [row["elevation"] for row in answer("profile", STORE, *STACK, "--from", EYE,
                                                  "--to", "500400.5,5499900.5")]
    assert len(heights) > 300 and heights[0] == 500 and max(heights[160:]) < 200

    hypso("window", STORE, "--layer", "patch,plain", "--lattice", "patch", "-o", "part.tif",
          "--bbox", "499900,5499900,500100,5499950")
    part, transform = read_raster("part.tif")
    assert transform[1] == 1 and (part[:, 100:] == 500).all() and (part[:, :100] < 200).all()
    hypso("window", STORE, "--layer", "patch,plain", "--resolution", 50, "-o", "all.tif")
    assert (read_raster("all.tif")[0] == 500).sum() in range(12, 26)


def test_the_source_of_a_height_is_the_member_in_force():
    assert answer("elevation", STORE, *STACK, "--at", EYE, "--source")["layer"] == "patch"
    Path("places.csv").write_text(f"x,y\n503000,5499900\n{EYE}\n0,0\n")
    rows = answer("elevation", STORE, *STACK, "--points", "places.csv", "--source")
    assert [(row["layer"], row["file"] and Path(row["file"]).name) for row in rows] == [
        ("plain", "plain.tif"), ("patch", "patch.tif"), (None, None)]


def test_a_patch_casts_its_shadow_on_the_background():
    """From its middle, the plateau hides the plain as far as 100 m x 402 / 20."""
    eye = (*STACK, "--at", "500100,5499900", "--height", 20)
    hypso("viewshed", STORE, *eye, "--radius", 5000, "-o", "seen.tif")
    seen, (west, step, _, north, _, _) = read_raster("seen.tif")
    degrees, utm = osr.SpatialReference(), osr.SpatialReference()
    degrees.SetFromUserInput("OGC:CRS84")
    utm.ImportFromEPSG(32633)
    rows, columns = np.indices(seen.shape).reshape(2, -1)
    posts = np.column_stack([west + (columns + 0.5) * step, north - (rows + 0.5) * step])
    x, y, _ = np.array(osr.CoordinateTransformation(degrees, utm).TransformPoints(posts)).T
    out = np.maximum(abs(x - 500100), abs(y - 5499900))
    assert (seen.ravel()[out < 99] == 1).all()
    assert not seen.ravel()[(out > 101) & (out < 1950)].any()
    assert np.nanmean(seen.ravel()[out > 2150]) > 0.9
    line = ("los", STORE, *STACK, "--from", "500100,5499900", "--height", 20)
    assert not answer(*line, "--to", "501900,5499900")["visible"]
    assert answer(*line, "--to", "502300,5499900")["visible"]


def test_batch_jobs_and_tiles_take_a_stack():
    Path("eyes.csv").write_text(f"id,x,y\na,{EYE}\nb,503000,5499000\n")
    surface = (*STACK, "--obstacles", "tops", "--radius", 4000)
    areas = answer("batch", STORE, "viewsheds", *surface, "--observers", "eyes.csv",
                   "--into", "kept")
    single = answer("viewshed", STORE, *surface, "--at", EYE)
    assert areas[0]["visible_posts"] == single["visible_posts"]
    hypso("viewshed", STORE, "--layer", "kept", "--id", "a", "-o", "a.png")
    hypso("batch", STORE, "cumulative", *surface, "--observers", "eyes.csv", "-o", "counts.tif")
    assert read_raster("counts.tif")[0].sum() == sum(row["visible_posts"] for row in areas)
    hypso("check", STORE)

    done = hypso("batch", STORE, "tiles", "--layer", "patch,plain", "--format", "terrarium",
                 "-o", "tiles")
    assert "finest member" in done.stderr
    assert max(read_raster(tile)[0].max() for tile in Path("tiles/10").rglob("*.png")) == 129


def test_vertical_datums_that_differ_are_noted():
    at = ("--at", "15,49.65")
    note = hypso("elevation", STORE, "--layer", "patch,baltic", *at).stderr
    assert "EGM96" in note and "Baltic 1977" in note
    assert not hypso("elevation", STORE, "--layer", "patch,tops,plain", *at).stderr


def test_a_missing_datum_shift_is_noted():
    old = write_raster("old.tif", hills(9, 9), crs="+proj=utm +zone=33 +ellps=bessel")
    hypso("load", STORE, old, "--layer", "old")
    note = hypso("elevation", STORE, "--layer", "old,plain", "--at", "15,49.65").stderr
    assert "no shift is known" in note and "'old'" in note


def test_a_patch_and_its_trees_lie_across_180_degrees():
    """The background goes all round, and the wall stands just east of the line."""
    globe = write_raster("globe.tif", np.zeros((4, 3600), np.int16), (-180, 0.2), (0.1, -0.1),
                         "EPSG:4326")
    wall = write_raster("wall.tif", np.full((4, 1), 900, np.int16), (180, 0.2), (0.1, -0.1),
                        "EPSG:4326")
    ridge = write_raster("ridge.tif", np.full((500, 6), 900, np.int16), (839000, 25000),
                         (100, -100), "EPSG:32660")
    for name, path in [("globe", globe), ("wall", wall), ("ridge", ridge)]:
        hypso("load", STORE, path, "--layer", name)
    for surface in [("globe", "--obstacles", "wall"), ("ridge,globe",)]:
        for eye, across in [(179.75, -179.75), (-179.75, 179.75)]:
            view = ("--layer", *surface, "--height", 300, "--flat")
            assert not answer("los", STORE, *view, "--from", f"{eye},0.05",
                              "--to", f"{across},0.05")["visible"]
            hypso("viewshed", STORE, *view, "--at", f"{eye},0.05", "--radius", 60000, "-o", "a.tif")
            seen, (west, step, *_) = read_raster("a.tif")
            longitudes = (west + (np.arange(seen.shape[1]) + 0.5) * step) % 360
            is_behind = (longitudes - 180.05) * np.sign(eye)
            assert (seen[1, is_behind > 0.05] == 0).all()
            assert (seen[1, is_behind < -0.05] == 1).all()


def test_the_server_takes_both():
    utm = {"crs": "EPSG:32633"}
    with serving(STORE) as server:
        assert server.json("/layers/patch,plain")["members"][0] == {"name": "patch"}
        found = server.json("/layers/patch,plain/elevation", at=EYE, lattice="patch")
        assert found["elevation"] == 500
        line = {"from": EYE, "to": BEHIND_HEDGE, **utm}
        assert server.json("/layers/patch,plain/los", **line)["visible"]
        found = server.json("/layers/patch,plain/los", **line, obstacles="tops")
        assert found["blocked_by"] == "obstacle"
        assert server.json("/layers/patch,plain/profile", **line, samples=2)[1]["elevation"] == 500
        assert server.json("/layers/patch,plain/horizon", at=EYE, step=90, **utm,
                           **{"obstacle-heights": "hedge"})[1]["angle"] > 11
        server.fetch("/layers/patch,plain/window", at=EYE, radius=500, **utm)
        found = server.json("/layers/patch,plain/viewshed", at=EYE, radius=3000, format="json",
                            obstacles="tops", **utm)
        assert found == answer("viewshed", STORE, *STACK, "--at", EYE, "--radius", 3000,
                               "--obstacles", "tops")
        assert server.json("/layers/patch,plain/tiles/terrarium/layer.json")["maxzoom"] >= 16
        server.fetch("/layers/patch,plain/tiles/terrarium/10/554/348.png")

        reply = server.fetch("/layers/patch/viewshed", at=EYE, radius=500)
        assert "no ground" in reply.getheader("Hypso-Note")
        assert json.loads(reply.getheader("Hypso-Summary"))["no_ground_share"] > 0.9
        reply = server.fetch("/v1/patch,baltic", locations="49.6516,15.0014|49.7,15.1")
        assert [row["dataset"] for row in json.loads(reply.body)["results"]] == ["patch", "baltic"]
        assert "vertical datums" in reply.getheader("Hypso-Note")
        assert "'lost'" in server.refusal("/layers/patch,lost/elevation", 404, at=EYE)
        assert STORE not in server.refusal("/layers/patch/los", **line, obstacles="plain")
