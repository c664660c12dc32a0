"""The server answers as the command does, in every format and with every option."""

import io
import json
from pathlib import Path
from urllib.parse import urlencode

import numpy as np
import pytest
from conftest import answer, hills, hypso, read_raster, write_raster
from osgeo import ogr
from PIL import Image
from serving import flags, load_features, make_store, serving, summary_of

LINE = {"from": "15.06,49.77", "to": "15.13,49.81", "crs": "EPSG:4326"}
EYE = {"at": "15.1,49.79", "crs": "EPSG:4326", "height": 20}
RADIO = {**LINE, "height": 90, "target-height": 40, "frequency": 900, "fresnel-share": 0.8}


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("answers")
    store = make_store(folder)
    trees = write_raster(folder / "trees.tif", np.full((240, 260), 9, np.int16), (503000, 5519000))
    hypso("load", store, trees, "--layer", "trees")
    hypso("build", store, "hierarchy", "--layer=plane", "--into=levels", "--tolerances=90,30")
    tiles = [write_raster(folder / f"{west}.tif", np.where(np.eye(10), -9999, hills(10, 10)),
                          (west, 21), (0.1, -0.1), "EPSG:4326", -9999) for west in (250, 252)]
    hypso("load", store, *tiles, "--layer", "isles")
    rows = np.random.default_rng(1).uniform((245, 20, -90), (246, 21, 0), (3000, 3))
    np.savetxt(folder / "ship.xyz", rows)
    hypso("load", store, folder / "ship.xyz", "--as", "points", "--assign-crs", "EPSG:4326",
          "--layer", "ship")
    load_features(store, "pacific", ("LineString", [[250, 1], [251, 2]]),
                  ("LineString", [[179, 1], [180.5, 2]]), ("MultiPoint", [[170, 1], [190, 2]]),
                  ("Polygon", [[[200, 0], [202, 0], [202, 2], [200, 0]]]))
    return store


@pytest.fixture(scope="module")
def server(store):
    with serving(store, "--max-points", 2000) as running:
        yield running


@pytest.mark.parametrize("layer, route, query", [
    ("utm", "los", RADIO),
    ("utm,terrain", "los", {**RADIO, "to": "15.18,49.7", "obstacle-heights": "trees"}),
    ("levels", "los", {"from": "100,100", "to": "3000,2000", "method": "verdict", "level": 0}),
    ("levels", "elevation", {"at": "1000,1100", "tolerance": 100})])
def test_answers_agree_with_the_command(server, store, layer, route, query):
    own = answer(route, store, "--layer", layer, *flags(query))
    assert server.json(f"/layers/{layer}/{route}?{urlencode(query)}") == own


@pytest.mark.parametrize("route, query, form", [
    ("los", {**RADIO, "obstacle-heights": "trees"}, "svg"), ("los", RADIO, "png"),
    ("profile", LINE, "csv"), ("profile", LINE, "svg"),
    ("horizon", EYE, "pvgis"), ("horizon", EYE, "svg"),
    ("viewshed", {**EYE, "radius": 900, "title": "<é>"}, "tif"),
    ("window", {"bbox": "505000,5513000,505100,5513100"}, "csv")])
def test_files_agree_with_the_command(server, store, route, query, form):
    hypso(route, store, "--layer=utm", *flags(query), "-o", f"own.{form}")
    served = server.fetch(f"/layers/utm/{route}", format=form, **query)
    assert served.body == Path(f"own.{form}").read_bytes()


def test_a_source_is_named_without_its_folder(server):
    found = server.json("/layers/utm,terrain/elevation", at="15.1,49.79", source="true")
    assert (found["layer"], found["file"]) == ("utm", "b.tif")


def test_an_outline_counts_every_post_past_the_limit_on_samples(server, store):
    line = {"from": "14,49.645", "to": "17,49.645"}
    assert "give samples" in server.refusal("/layers/terrain/profile", **line)
    heights = np.array([row["elevation"] for row in answer("profile", store, *flags(line))], float)
    found = server.json("/layers/terrain/profile", format="outline", **line)
    steps = np.diff(heights)
    assert (found["samples"], found["voids"]) == (len(heights), np.isnan(heights).sum())
    assert (found["climb"], found["descent"]) == pytest.approx(
        (steps[steps > 0].sum(), -steps[steps < 0].sum()), abs=0.01)
    drawn = np.array(found["ground"], float)[:, 1]
    assert np.nanmax(drawn) == pytest.approx(np.nanmax(heights), abs=0.001)


def test_an_outline_has_the_sight_line_and_its_zone(server):
    found = server.json("/layers/utm/los", format="outline", **RADIO)
    at, height, radius = np.array(found.pop("line")).T
    assert found == server.json("/layers/utm/los", **RADIO)
    tightest = found["fresnel"]["tightest"]
    assert np.interp(tightest["distance"], at, height) == pytest.approx(
        tightest["elevation"] + tightest["line_height"], abs=0.01)
    assert radius == pytest.approx(np.sqrt(0.3331 * at * (at[-1] - at) / at[-1]), abs=0.02)
    wooded = server.json("/layers/utm/profile", format="outline", **LINE,
                         **{"obstacle-heights": "trees"})
    assert np.array(wooded["tops"]) == pytest.approx(np.array(wooded["ground"]) + [0, 9], abs=0.002)


def test_nodata_value_is_for_voids_and_not_for_the_sea_between_files(server):
    found = server.json("/v1/isles", locations="20.95,-109.95|20.5,-108.5|20.5,-100|20.95,-107.95",
                        nodata_value=-1)
    assert [each["elevation"] for each in found["results"]] == [-1, None, None, -1]


@pytest.mark.parametrize("route, query", [
    ("huts/window", {}), ("masts/viewsheds", {"format": "geojson"}),
    ("utm/horizon", {"format": "geojson", "step": 90})])
def test_geojson_declares_the_crs_of_its_coordinates(server, route, query):
    for code, eye in {4326: (15.1, 49.79), 32633: (507200, 5515300), 3857: (1681e3, 641e4)}.items():
        at = {"at": "{},{}".format(*eye)} if "horizon" in route else {}
        text = server.fetch(f"/layers/{route}", crs=code, **query, **at).body.decode()
        source = ogr.Open(text)
        declared = source[0].GetSpatialRef()
        assert declared.IsGeographic() if code == 4326 else str(code) in declared.ExportToWkt()
        assert source[0].GetExtent()[::2] == pytest.approx(eye, rel=0.01)


def test_longitudes_of_geojson_stay_within_180_degrees(server):
    found = {each["id"]: each["geometry"]["coordinates"]
             for each in server.json("/layers/pacific/window")["features"]}
    assert found == {1: [[-110, 1], [-109, 2]], 2: [[179, 1], [180.5, 2]], 3: [[170, 1], [-170, 2]],
                     4: [[[-160, 0], [-158, 0], [-158, 2], [-160, 0]]]}
    points = server.json("/layers/ship/window", bbox="-115,20,-114.5,21", crs=4326)["features"]
    assert len(points) > 1000
    assert all(-115 <= each["geometry"]["coordinates"][0] <= -114.5 for each in points)


def test_thinning_leaves_a_point_near_every_point(server):
    def points(response):
        features = json.loads(response.body)["features"]
        return np.array([each["geometry"]["coordinates"][:2] for each in features])

    thinned = server.fetch("/layers/ship/window", thin=10000)
    kept, every = points(thinned), points(server.fetch("/layers/ship/window"))
    assert summary_of(thinned) == {"objects": len(kept), "left_out": 3000 - len(kept)}
    assert 100 < len(kept) < 170
    assert abs(every[:, None] - kept).max(axis=2).min(axis=1).max() < 0.1


def test_windows_take_a_posted_polygon_and_limits(server, store):
    shape = {"type": "Polygon",
             "coordinates": [[[15.06, 49.77], [15.13, 49.78], [15.1, 49.81], [15.06, 49.77]]]}
    Path("shape.geojson").write_text(json.dumps(shape))
    hypso("window", store, "--layer=utm", "--polygon=shape.geojson", "-o", "own.tif")
    body = json.dumps({"polygon": {"type": "Feature", "geometry": shape}, "crs": 4326})
    Path("served.tif").write_bytes(server.fetch("/layers/utm/window", body=body).body)
    assert np.array_equal(read_raster("served.tif")[0], read_raster("own.tif")[0], equal_nan=True)
    two = {"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": shape}] * 2}
    assert "one Polygon" in server.refusal("/layers/utm/window", polygon=json.dumps(two))
    own = json.loads(hypso("window", store, "--layer=ship", "--limits=-5,0").stdout)
    assert server.json("/layers/ship/window", limits="-5,0")["features"] == own["features"] != []


@pytest.mark.parametrize("target, status, cause", [
    ("utm/viewshed?at=1,2", 400, "outside"), ("utm/los?level=1", 400, "kind"),
    ("utm/profile?from=1,1&to=2,2&obstacles=trees", 400, "invalid"),
    ("utm/horizon?at=1,2&step=0.1", 400, "limit"),
    ("utm/profile?from=0,0&to=1e9,0&format=outline", 400, "limit"), ("none", 404, "not-found")])
def test_a_refusal_names_its_cause(server, target, status, cause):
    assert server.fetch(f"/layers/{target}", status).headers["Hypso-Error"] == cause


def test_a_suggested_command_stays_whole_but_for_the_path(server):
    message = server.refusal("/layers/utm/viewshed", obstacles="ship", **EYE)
    assert "hypso build STORE grid --layer ship" in message


@pytest.mark.parametrize("form, more", [("tif", []), ("svg", ["map", "crop"])])
def test_posted_observers_are_counted_as_by_the_command(server, store, form, more):
    Path("eyes.csv").write_text("id,x,y,height,radius\n1,15.1,49.79,,\n2,15.08,49.78,60,\n"
                                "east,15.12,49.8,,900\n")
    eyes = [[15.1, 49.79], [15.08, 49.78, 60], {"id": "east", "x": 15.12, "y": 49.8, "radius": 900}]
    query = {"crs": "EPSG:4326", "height": 25, "radius": 2000, "target-height": 10,
             "obstacle-heights": "trees"}
    own = answer("batch", store, "cumulative", "--layer=utm", "--observers=eyes.csv", *flags(query),
                 *(f"--{flag}" for flag in more), "-o", f"own.{form}")
    body = {"observers": eyes, "format": form, **query, **dict.fromkeys(more, True)}
    served = server.fetch("/layers/utm/cumulative", body=json.dumps(body))
    assert served.body == Path(own.pop("output")).read_bytes()
    assert own.items() <= summary_of(served).items() and "output" not in summary_of(served)
    assert own["highest_count"] > 1


def test_observers_that_are_wrong_are_named(server):
    def ask(eyes, status=400, **more):
        return server.json("/layers/terrain/cumulative", status, format="json", radius=500,
                           body=json.dumps({"observers": eyes, **more}))

    on_void = [[15.1, 49.7], [15.025, 49.645]]
    for eyes, reason in [(on_void, "observer 2: "), ([[1]], "observer 1: it must be"),
                         ([{"x": 15.1, "y": 49.7, "hight": 1}], "no 'hight'"), ({}, "a list"),
                         ([[15.1, "49.7"]], "y must be a number"), ([[1, 1]] * 2001, "of 2000")]:
        assert reason in ask(eyes)["error"]
    found = ask(on_void, 200, **{"skip-invalid": True})
    assert (found["observers"], found["skipped"]) == (1, 1)


def test_an_overlay_of_values_has_the_colours_of_its_legend(server):
    query = {"observers": "[[1500,1500,300],[2500,1800,300]]"}
    Path("counts.tif").write_bytes(server.fetch("/layers/plane/cumulative", **query).body)
    served = server.fetch("/layers/plane/cumulative", format="overlay", **query)
    colours = [list(bytes.fromhex(each["colour"][1:7]))
               for each in summary_of(served)["legend"]["entries"]]
    picture = np.asarray(Image.open(io.BytesIO(served.body)))[1::3, 1::3, :3]
    assert np.array_equal(picture, np.array(colours)[read_raster("counts.tif")[0].astype(int)])
    assert len(colours) == 3
