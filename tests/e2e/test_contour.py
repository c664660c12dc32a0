"""`contour` and `volume`, against GDAL and GEOS."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
from conftest import answer, hills, hypso, refusal, write_raster
from osgeo import ogr, osr
from scipy.spatial import cKDTree


def load(heights, **how):
    hypso("load", "s.hypso", write_raster("in.tif", heights, **how))


def read_features(path):
    """Returns each feature's attributes and geometry, and the CRS."""
    dataset = ogr.Open(path)
    layer = dataset.GetLayer()
    system = layer.GetSpatialRef()
    features = [(feature.items(), feature.GetGeometryRef().Clone()) for feature in layer]
    return features, system and system.Clone()


def contour_points(path):
    features, _ = read_features(path)
    return np.array(
        [(*at[:2], fields["elevation"]) for fields, line in features for at in line.GetPoints()]
    )


def ring_count(path):
    return sum(line.IsRing() for _, line in read_features(path)[0])


@pytest.mark.parametrize("whole", [False, True])
def test_contours_agree_with_gdal(whole):
    heights = hills(140, 90, roughness=0)
    load(heights.round() if whole else heights)
    summary = answer("contour", "s.hypso", "--interval", 10, "-o", "ours.geojson")
    subprocess.run(
        ["gdal_contour", "-q", "-a", "elevation", "-i", "10", "in.tif", "gdal.gpkg"], check=True
    )
    ours, theirs = contour_points("ours.geojson"), contour_points("gdal.gpkg")
    assert summary["points"] == len(ours)
    assert cKDTree(theirs).query(ours)[0].max() < 1e-3
    if not whole:
        # GDAL carries its lines on for half a cell past the outer posts.
        inside = (np.abs(theirs[:, :2] - [502100, 5498650]) <= [2085, 1335]).all(axis=1)
        assert cKDTree(ours).query(theirs[inside])[0].max() < 1e-3
        assert ring_count("ours.geojson") == ring_count("gdal.gpkg")


@pytest.mark.parametrize("extension", ["geojson", "gpkg", "shp", "fgb"])
def test_each_format_has_the_lines_and_the_crs(extension):
    load(hills(40, 30))
    printed = json.loads(hypso("contour", "s.hypso", "--levels", "250,200.5,250,9000").stdout)
    hypso("contour", "s.hypso", "--levels", "200.5,250", "--3d", "-o", f"c.{extension}")
    features, system = read_features(f"c.{extension}")
    assert system.GetAuthorityCode(None) == "32633"
    assert {fields["elevation"] for fields, _ in features} == {200.5, 250}
    assert sorted(line.GetPoints() for _, line in features) == sorted(
        [(*at, line["properties"]["elevation"]) for at in line["geometry"]["coordinates"]]
        for line in printed["features"]
    )


@pytest.mark.parametrize("crs", [None, "EPSG:4326", "+proj=tmerc +lon_0=11.25 +ellps=GRS80"])
def test_geojson_is_never_mistaken_for_wgs_84(crs):
    load(hills(9, 9), corner=(10, 50), step=(0.01, -0.01), crs=crs)
    hypso("contour", "s.hypso", "--interval", 5, "--base", 1, "-o", "c.geojson")
    features, system = read_features("c.geojson")
    assert {fields["elevation"] % 5 for fields, _ in features} == {1}
    assert ("crs" in json.loads(Path("c.geojson").read_text())) == (crs != "EPSG:4326")
    assert bool(system.IsGeographic()) == (crs == "EPSG:4326")
    if crs and "tmerc" in crs:
        assert system.GetProjParm(osr.SRS_PP_CENTRAL_MERIDIAN) == 11.25


def test_points_go_from_file_to_contours_and_volume():
    x, y = np.random.default_rng(4).uniform(-100, 100, (2, 4000))
    x[0] = y[0] = 0
    np.savetxt("cone.xyz", np.column_stack([x, y, 90 - np.hypot(x, y)]))
    hypso("load", "s.hypso", "cone.xyz", "--as", "points")
    assert "tin" in refusal("contour", "s.hypso", "--interval", 10).lower()
    hypso("build", "s.hypso", "tin", "--into", "tin")
    hypso("contour", "s.hypso", "--layer", "tin", "--levels", "10,30,50", "-o", "c.geojson")
    features, _ = read_features("c.geojson")
    assert len(features) == 3
    for fields, line in features:
        assert line.IsRing()
        assert line.Length() == pytest.approx(2 * np.pi * (90 - fields["elevation"]), rel=0.01)
    too_high = hypso("contour", "s.hypso", "--layer", "tin", "--levels", 295, "-o", "c.geojson")
    assert "no contour" in too_high.stderr and "to 90" in too_high.stderr
    assert answer("volume", "s.hypso", "--layer", "tin", "--above", 10) == pytest.approx(
        {"volume": np.pi * 80**3 / 3, "area": np.pi * 80**2}, rel=0.01
    )


def test_volume_within_a_polygon_equals_geos():
    load(np.tile(np.arange(60.0) * 3, (50, 1)))
    polygon = ogr.CreateGeometryFromWkt(
        "LINESTRING(500200 5499700,501500 5499500,500900 5498800,500300 5499600)"
    ).Buffer(77)
    crs = {"type": "name", "properties": {"name": "EPSG:32633"}}
    Path("p.geojson").write_text(json.dumps({**json.loads(polygon.ExportToJson()), "crs": crs}))
    shore = 500015 + 70 * 10
    for option, far in [("--above", 6e5), ("--below", 4e5)]:
        half = f"POLYGON(({shore} 5e6,{far} 5e6,{far} 6e6,{shore} 6e6,{shore} 5e6))"
        part = polygon.Intersection(ogr.CreateGeometryFromWkt(half))
        depth = abs(part.Centroid().GetX() - shore) / 10
        assert answer("volume", "s.hypso", option, 70, "--polygon", "p.geojson") == pytest.approx(
            {"volume": part.Area() * depth, "area": part.Area()}, rel=1e-8
        )


def test_a_box_in_another_crs_holds_its_own_area():
    load(np.full((40, 40), 7.0), corner=(11.9, 50.1), step=(0.01, -0.01), crs="EPSG:4326")
    box = ["--bbox", "4465000,2975000,4475000,2985000", "--crs", "EPSG:3035"]  # equal-area
    assert answer("volume", "s.hypso", "--above", 5, *box) == pytest.approx(
        {"volume": 2e8, "area": 1e8}, rel=1e-6
    )


def test_a_replaced_shapefile_keeps_no_older_crs_or_index():
    load(hills(9, 9), crs=None)
    for name in ["c.prj", "c.qix"]:
        Path(name).write_text("older")
    hypso("contour", "s.hypso", "--interval", 5, "-o", "c.shp")
    assert {path.suffix for path in Path().glob("c.*")} == {".shp", ".shx", ".dbf", ".cpg"}


def test_wrong_calls_are_refused():
    load(hills(9, 9))
    for call, words in [
        ("contour", "--interval"),
        ("contour --interval 5 --levels 1", "--interval"),
        ("contour --interval -5", "more than 0"),
        ("contour --levels 1 --base 2", "--base"),
        ("contour --interval 5 -o c.nonsense", ".gpkg"),
        ("contour --interval 5 -o c.xlsx", ".gpkg"),
        ("volume", "--above"),
        ("volume --above 1 --below 2", "--above"),
    ]:
        command, *options = call.split()
        assert words in refusal(command, "s.hypso", *options, status=2)
