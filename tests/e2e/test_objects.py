"""Vectors and points layers through the command, against GEOS and PROJ."""

import csv
import io
import json
from pathlib import Path

import numpy as np
import pytest
from conftest import answer, counters, hypso, refusal
from osgeo import ogr, osr

UTM = ["--assign-crs", "EPSG:32633"]
TOWN = [
    "POINT (5 5)",
    "MULTIPOINT (1 1, 30 30)",
    "LINESTRING (0 10, 20 10, 20 0)",
    "MULTILINESTRING ((2 2, 3 3), (25 0, 25 25))",
    "POLYGON ((10 12, 28 12, 28 28, 10 28, 10 12), (14 16, 24 16, 24 24, 14 24, 14 16))",
    "MULTIPOLYGON (((0 20, 4 20, 4 24, 0 20)), ((6 14, 9 14, 9 18, 6 14)))",
]


def shape(text):
    return ogr.CreateGeometryFromWkt(text)


def write(path, shapes, properties=None):
    features = [
        {
            "type": "Feature",
            "properties": properties[i] if properties else {"n": i + 1},
            "geometry": text and json.loads(shape(text).ExportToJson()),
        }
        for i, text in enumerate(shapes)
    ]
    Path(path).write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def window(*arguments):
    features = json.loads(hypso("window", "s.hypso", *arguments).stdout)["features"]
    return {feature["id"]: feature for feature in features}


def geometry(feature):
    return ogr.CreateGeometryFromJson(json.dumps(feature["geometry"]))


def same(a, b):
    return a.Within(b) and b.Within(a)


def test_windows_of_each_shape_and_mode_agree_with_geos():
    made = answer("load", "s.hypso", write("t.geojson", TOWN), *UTM, "--threshold", 2)
    assert (made["kind"], made["objects"]) == ("vectors", len(TOWN))
    shapes = dict(enumerate(map(shape, TOWN), 1))
    assert all(same(geometry(feature), shapes[id]) for id, feature in window().items())
    box = "POLYGON ((4 4, 26 4, 26 20, 4 20, 4 4))"
    wedge = "POLYGON ((0 0, 32 0, 0 32, 0 0), (4 4, 8 4, 4 8, 4 4))"
    places = {
        box: ["--bbox", "4,4,26,20"],
        wedge: ["--polygon", write("w.geojson", [wedge]), "--crs", "EPSG:32633"],
    }
    for text, place in places.items():
        region = shape(text)
        assert set(window(*place)) == {id for id, s in shapes.items() if s.Intersects(region)}
        inside = {id for id, s in shapes.items() if s.Difference(region).IsEmpty()}
        assert set(window(*place, "--mode", "exclusive")) == inside
        for id, feature in window(*place, "--mode", "clipped").items():
            common = shapes[id].Intersection(region)
            if common.GetGeometryName() == "GEOMETRYCOLLECTION":
                common = max(common, key=lambda part: part.GetDimension()).Clone()
            assert same(geometry(feature), common)
            assert feature["properties"] == {"n": id}
    assert set(window("--at", "19,20", "--radius", 3.9)) == set()
    assert set(window("--at", "19,20", "--radius", 4)) == {5}


def test_a_window_goes_into_a_layer_or_a_file_and_objects_are_removed():
    hypso("load", "s.hypso", write("t.geojson", TOWN), *UTM, "--layer", "town")
    cut = ["window", "s.hypso", "--layer", "town", "--bbox", "4,4,26,20", "--mode", "clipped"]
    assert answer(*cut, "--into", "cut")["objects"] == 5
    assert window("--layer", "cut") == window(*cut[2:])
    assert answer(*cut, "-o", "cut.gpkg")["objects"] == 5
    assert answer("load", "s.hypso", "cut.gpkg", "--layer", "again")["crs"] == "EPSG:32633"
    assert "only one" in refusal(*cut, "--into", "x", "-o", "x.geojson", status=2)

    assert "id 77" in refusal("remove", "s.hypso", "--layer", "town", "--ids", "1,77")
    assert "'x'" in refusal("remove", "s.hypso", "--layer", "town", "--ids", "1,x", status=2)
    assert answer("remove", "s.hypso", "--layer", "town", "--ids", "1,3,3")["objects"] == 4
    assert set(window("--layer", "town")) == {2, 4, 5, 6}
    hypso("load", "s.hypso", write("more.geojson", TOWN[:1]), *UTM, "--layer", "town")
    assert set(window("--layer", "town")) == {2, 4, 5, 6, 7}
    hypso("check", "s.hypso")


def test_attributes_ids_and_mixed_geometry_survive():
    properties = {
        "name": 'Żółć "a", b', "key": 2**53 + 1, "share": 0.1, "third": 1 / 3, "open": True,
        "none": None, "tags": ["a", "b"], "sizes": [1, 2], "day": "2020-01-31",
    }  # fmt: skip
    write("a.geojson", ["LINESTRING Z (1 2 30, 3 4 50)", None], [properties, {"key": 1}])
    made = answer("load", "s.hypso", "a.geojson", "--id-field", "key", "--z-unit", "ft")
    assert made["left_out"] == 1
    (feature,) = window().values()
    assert (feature["id"], feature["properties"]) == (2**53 + 1, properties)
    assert feature["geometry"]["coordinates"] == [[1, 2, 30 * 0.3048], [3, 4, 50 * 0.3048]]
    (row,) = csv.DictReader(io.StringIO(hypso("nearest", "s.hypso", "--at", "1,2").stdout))
    assert (row["distance"], json.loads(row["attributes"])) == ("0", properties)
    assert "already has" in refusal("load", "s.hypso", "a.geojson", "--id-field", "key")

    Path("b.csv").write_text(
        'WKT,n\n"GEOMETRYCOLLECTION (POINT (1 1), LINESTRING (0 0, 1 0))",1\n'
        '"CIRCULARSTRING (0 0, 1 1, 2 0)",2\n'
        '"TIN Z (((0 0 1, 1 0 2, 0 1 3, 0 0 1)), ((1 0 2, 1 1 0, 0 1 3, 1 0 2)))",3\n'
    )
    hypso("load", "s.hypso", "b.csv", "--as", "vectors", "--layer", "b")
    kinds = [feature["geometry"]["type"] for _, feature in sorted(window("--layer", "b").items())]
    assert kinds == ["Point", "LineString", "LineString", "Polygon", "Polygon"]


def test_nearest_is_in_metres_on_degrees_and_other_systems_are_reprojected():
    places = np.random.default_rng(1).uniform((14, 59), (16, 61), (300, 2)).round(6)
    hypso("load", "s.hypso", write("p.geojson", [f"POINT ({x} {y})" for x, y in places]))
    degrees, local = osr.SpatialReference(), osr.SpatialReference()
    degrees.SetFromUserInput("OGC:CRS84")
    local.SetFromUserInput("+proj=aeqd +lon_0=15 +lat_0=60 +datum=WGS84")
    moved = osr.CoordinateTransformation(degrees, local).TransformPoints(places.tolist())
    distances = np.hypot(*np.array(moved)[:, :2].T)
    order = np.argsort(distances)[:20]
    for method in ("best-first", "block-list"):
        found = answer("nearest", "s.hypso", "--at", "15,60", "--count", 20, "--method", method)
        assert [item["id"] for item in found] == list(order + 1)
        assert [item["distance"] for item in found] == pytest.approx(distances[order], abs=1e-3)
    assert set(window("--at", "15,60", "--radius", distances[order[-1]] + 1)) == set(order + 1)

    hypso("load", "s.hypso", write("u.geojson", ["POINT (500000 6651411.19)"]), *UTM)
    at = ["--at", "500000,6651411.19", "--crs", "EPSG:32633"]
    hypso("nearest", "s.hypso", *at, "-o", "n.geojson")
    (feature,) = json.loads(Path("n.geojson").read_text())["features"]
    assert (feature["id"], feature["properties"]["distance"]) == (301, pytest.approx(0, abs=1e-6))
    assert feature["geometry"]["coordinates"] == pytest.approx([15, 60])


def test_five_dimensions_from_a_table():
    rows = np.random.default_rng(2).integers(0, 12, (400, 5))
    np.savetxt("t.csv", rows, "%d", ",", header="x,y,z,a,b", comments="")
    load = ["load", "s.hypso", "t.csv", "--as", "vectors", "--dimensions", 5]
    assert "--axes" in refusal(*load)
    assert answer(*load, "--axes", "a,b", "--threshold", 8)["dimensions"] == 5
    inside = ((rows >= [2, 2, 0, 3, 1]) & (rows <= [9, 9, 6, 11, 8])).all(axis=1)
    found = window("--bbox", "2,2,9,9", "--limits", "0,6,3,11,1,8")
    assert set(found) == set(np.flatnonzero(inside) + 1)
    squares = ((rows - 6) ** 2).sum(axis=1)
    tied = np.argsort(squares, kind="stable")[: (squares <= np.sort(squares)[6]).sum()]
    found = answer("nearest", "s.hypso", "--at", "6,6,6,6,6", "--count", 7, "--ties")
    assert [item["id"] for item in found] == list(tied + 1)
    assert "takes 5" in refusal("nearest", "s.hypso", "--at", "6,6", status=2)


def test_points_layers_answer_too_and_read_few_blocks():
    rows = np.random.default_rng(3).uniform(0, 1000, (20000, 3)).round(2)
    np.savetxt("p.xyz", rows, "%.2f")
    hypso("load", "s.hypso", "p.xyz", "--as", "points")
    index = np.linalg.norm(rows - 500, axis=1).argmin()
    (found,) = answer("nearest", "s.hypso", "--at", "500,500,500")
    assert [found[key] for key in ("id", "x", "y", "elevation")] == [index + 1, *rows[index]]
    assert counters("nearest", "s.hypso", "--at", "300,300")["retrieves"] < 12
    cut = answer("window", "s.hypso", "--at", "500,500", "--radius", 300, "--into", "disc")
    assert cut["points"] == (np.linalg.norm(rows[:, :2] - 500, axis=1) <= 300).sum()
    hypso("remove", "s.hypso", "--ids", index + 1)
    assert answer("nearest", "s.hypso", "--at", "500,500,500")[0]["id"] != index + 1
    hypso("check", "s.hypso")


def test_broken_input_is_named_and_changes_nothing():
    hypso("load", "s.hypso", write("t.geojson", TOWN), *UTM)
    before = window()
    bow_tie = "POLYGON ((0 0, 4 4, 4 0, 0 4, 0 0))"
    write("bow.geojson", [TOWN[0], bow_tie])
    write("short.geojson", [TOWN[0], "LINESTRING (1 1)"])
    Path("nan.geojson").write_text(Path("short.geojson").read_text().replace("5.0", "NaN", 1))
    Path("word.geojson").write_text(Path("t.geojson").read_text().replace("30.0", '"a"'))
    Path("cut.geojson").write_text(Path("t.geojson").read_text()[:-60])
    for name, words in {
        "bow": "bow.geojson, feature 2: its polygon is invalid (Self-intersection",
        "short": "short.geojson, feature 2: part 1 has fewer than 2 points",
        "nan": "nan.geojson, feature 1: a point has a coordinate that is not a finite",
        "word": "word.geojson, feature 2: ",
        "cut": "cut.geojson",
    }.items():
        assert words in refusal("load", "s.hypso", f"{name}.geojson", *UTM)
    Path("t.csv").write_text('WKT,n\n"POINT (1 1)",1\n"LINESTRING (0 0, 1",2\n')
    assert "2: its geometry cannot" in refusal("load", "s.hypso", "t.csv", "--as", "vectors")
    assert window() == before
    assert answer("load", "s.hypso", "bow.geojson", *UTM, "--repair")["repaired"] == 1
    assert geometry(window()[8]).Area() == 8

    far = write("far.geojson", ["POINT (500000 5500000)"])
    assert "--assign-crs" in refusal("load", "new.hypso", far)
    assert not Path("new.hypso").exists()
    assert answer("load", "new.hypso", far, "--assign-crs", "none")["objects"] == 1
