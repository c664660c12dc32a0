"""Polygons, contours, volumes, nearest objects and panoramas: the server against the command."""

import json
from pathlib import Path

import numpy as np
import pytest
from conftest import answer, hills, hypso, read_raster, write_raster
from osgeo import osr
from serving import MARKUP, flags, make_store, serving, summary_of

EYE = {"at": "507000,5515000", "height": 40}
BOX = "505000,5513000,508000,5516000"
TRIANGLE = {"type": "Polygon",
            "coordinates": [[[505000, 5513000], [508000, 5513500], [506000, 5516000],
                             [505000, 5513000]]]}


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("measures")
    made = make_store(folder)
    later = hills(80, 80, 5).astype(np.float32)
    hypso("load", made, write_raster(folder / "c.tif", later, (504010, 5517010), (50, -50)),
          "--layer", "later")
    hypso("build", made, "tin", "--layer", "later", "--into", "tin", "--tolerance", 20)
    hypso("build", made, "hierarchy", "--layer", "later", "--into", "levels", "--tolerances",
          "40,15")
    points = np.random.default_rng(1).uniform(0, 3000, (300, 3)) + (505000, 5513000, 0)
    np.savetxt(folder / "p.csv", points, "%.2f", ",", header="x,y,z", comments="")
    hypso("load", made, folder / "p.csv", "--layer", "points", "--assign-crs", "EPSG:32633")
    return made


@pytest.fixture(scope="module")
def server(store):
    with serving(store) as running:
        yield running


def assert_alike(served, own):
    """Both are summaries, and only the command's names a file."""
    assert served == {name: value for name, value in own.items() if name != "output"}


@pytest.mark.parametrize("layer, route, query", [
    ("utm", "viewshed", {**EYE, "radius": 1500, "azimuth": "300,200"}),
    ("later,utm", "viewshed", {**EYE, "radius": 1500}),
    ("tin", "viewshed", {**EYE, "radius": 900}),
    ("utm", "contour", {"interval": 50, "base": 5, "bbox": BOX}),
    ("levels", "contour", {"levels": "200,250", "level": 0}),
    ("points", "nearest", {"at": "506000,5514000", "count": 7})])
def test_geojson_is_the_commands(server, store, layer, route, query):
    own = answer(route, store, f"--layer={layer}", *flags(query), "-o", "own.geojson")
    served = server.fetch(f"/layers/{layer}/{route}", format="geojson", **query)
    features = json.loads(served.body)["features"]
    assert features and features == json.loads(Path("own.geojson").read_text())["features"]
    assert served.headers.get_content_type() == "application/geo+json"
    assert_alike(summary_of(served), own)


def test_a_stored_viewshed_comes_as_polygons(server, store):
    hypso("viewshed", store, "--layer=masts", "--id=<b>1</b>", "-o", "own.geojson")
    served = server.json("/layers/masts/viewsheds/%3Cb%3E1%3C%2Fb%3E", format="geojson")
    assert served["features"] == json.loads(Path("own.geojson").read_text())["features"]


def test_coordinates_come_back_in_the_crs_of_the_question(server):
    utm, degrees = osr.SpatialReference(), osr.SpatialReference()
    utm.ImportFromEPSG(32633)
    degrees.SetFromUserInput("OGC:CRS84")
    move = osr.CoordinateTransformation(utm, degrees).TransformPoint
    own, moved = (server.json("/layers/later/contour", levels=250, **{"3d": "true"}, **crs)
                  for crs in ({}, {"crs": "EPSG:4326"}))
    assert "crs" in own and "crs" not in moved
    first = [each["features"][0]["geometry"]["coordinates"][0] for each in (own, moved)]
    assert first[1] == pytest.approx(move(*first[0]), abs=1e-9)
    (near,) = server.json("/layers/points/nearest", at="506000,5514000")
    x, y, _ = move(506000, 5514000)
    (same,) = server.json("/layers/points/nearest", at=f"{x},{y}", crs="EPSG:4326")
    assert (same["x"], same["y"]) == pytest.approx(move(near["x"], near["y"])[:2], abs=1e-9)


@pytest.mark.parametrize("layer, at", [("points", "506000,5514000"), ("huts", "15.1,49.7")])
def test_tables_of_nearest_objects_are_the_commands(server, store, layer, at):
    query = {"at": at, "count": 5}
    for form, extra in {"csv": [], "json": ["--json"]}.items():
        own = hypso("nearest", store, f"--layer={layer}", *flags(query), *extra).stdout
        assert server.fetch(f"/layers/{layer}/nearest", format=form, **query).body.decode() == own


@pytest.mark.parametrize("layer, query", [
    ("utm", {"above": 200, "bbox": BOX}),
    ("utm", {"below": 250, "bbox": "15.08,49.77,15.1,49.79", "crs": "EPSG:4326"}),
    ("levels", {"above": 200, "level": 0}),
    ("later", {"against": "utm"}),
    ("tin", {"against": "levels", "against-level": 0, "bbox": BOX})])
def test_volumes_are_the_commands(server, store, layer, query):
    own = answer("volume", store, f"--layer={layer}", *flags(query))
    assert own["area"] > 0 and server.json(f"/layers/{layer}/volume", **query) == own


@pytest.mark.parametrize(("east", "overlaps"), [(500, True), (3000, False)])
def test_parts_of_a_polygon_that_may_overlap_are_noted(server, east, overlaps):
    rings = TRIANGLE["coordinates"]
    parts = {"type": "MultiPolygon", "coordinates": [rings, [[[x + east, y] for x, y in rings[0]]]]}
    response = server.fetch("/layers/utm/volume", above=0, polygon=json.dumps(parts))
    assert ("may overlap" in response.headers.get("Hypso-Note", "")) == overlaps


def test_cut_and_fill_within_a_posted_polygon(server, store):
    crs = {"type": "name", "properties": {"name": "EPSG:32633"}}
    Path("pit.geojson").write_text(json.dumps({**TRIANGLE, "crs": crs}))
    own = answer("volume", store, "--layer=later", "--against=utm", "--polygon=pit.geojson",
                 "-o", "own.tif")
    asked = {"against": "utm", "polygon": TRIANGLE}
    served = server.fetch("/layers/later/volume", body=json.dumps({**asked, "format": "tif"}))
    Path("served.tif").write_bytes(served.body)
    np.testing.assert_equal(read_raster("served.tif"), read_raster("own.tif"))
    overlay = server.fetch("/layers/later/volume", body=json.dumps({**asked, "format": "overlay"}))
    assert summary_of(overlay)["net"] == summary_of(served)["net"] == pytest.approx(own["net"])


def test_a_panorama_is_the_commands(server, store):
    objects = [{"id": MARKUP, "x": 507400, "y": 5516000, "height": 150}, [506900, 5517000]]
    quoted = MARKUP.replace('"', '""')
    Path("o.csv").write_text(f'id,x,y,height\n"{quoted}",507400,5516000,150\n,506900,5517000,\n')
    query = {**EYE, "azimuth": "330,40", "width": 400, "title": "Żółć", "target-height": 90}
    for form in ("svg", "png"):
        own = answer("panorama", store, "--layer=utm", *flags(query), "--objects=o.csv",
                     "-o", f"own.{form}")
        served = server.fetch("/layers/utm/panorama",
                              body=json.dumps({**query, "objects": objects, "format": form}))
        assert served.body == Path(f"own.{form}").read_bytes()
        assert summary_of(served)["visible_objects"] == own["visible_objects"] > 0
    asked = {**query, "objects": json.dumps(objects), "format": "json"}
    assert_alike(server.json("/layers/utm/panorama", **asked), own)
    asked["objects"] = json.dumps([*objects, [0, 0]])
    assert "object 3" in server.refusal("/layers/utm/panorama", **asked)
    assert server.json("/layers/utm/panorama", **asked, **{"skip-invalid": "true"})["skipped"] == 1


@pytest.mark.parametrize("path, query, words", [
    ("utm/contour", {}, "interval"), ("huts/contour", {"interval": 5}, "vectors"),
    ("utm/nearest", {"at": "1,2"}, "grid"), ("utm/volume", {"above": 1, "below": 2}, "one of"),
    ("utm/volume", {"above": 1, "against": "later"}, "above"),
    ("utm/volume", {"above": 1, "format": "tif"}, "json"),
    ("utm/volume", {"against": "terrain"}, "CRS"),
    ("utm/viewshed", {**EYE, "output": "angle", "format": "geojson"}, "raster"),
    ("utm/viewshed", {**EYE, "map": "true", "format": "geojson"}, "map"),
    ("utm/panorama", {**EYE, "objects": "o.csv"}, "objects"),
    ("utm/panorama", {**EYE, "objects": '[{"x":1,"y":2,"radius":3}]'}, "radius")])
def test_wrong_questions_are_refused(server, path, query, words):
    assert words in server.refusal(f"/layers/{path}", **query)


def test_the_limits_hold(store):
    with serving(store, "--max-points", 400, "--max-output", "4K") as small:
        for path, query in [("utm/contour", {"interval": 1}),
                            ("utm/viewshed", {**EYE, "height": 300, "format": "geojson"}),
                            ("tin/viewshed", {**EYE, "format": "geojson"}),
                            ("points/nearest", {"at": "0,0", "count": 300}),
                            ("points/nearest", {"at": "0,0", "count": 401}),
                            ("utm/volume", {"against": "later", "format": "tif"}),
                            ("utm/panorama", EYE),
                            ("utm/panorama", {**EYE, "azimuth": "0,9", "width": 400})]:
            assert small.fetch(f"/layers/{path}", 400, **query).headers["Hypso-Error"] == "limit"
