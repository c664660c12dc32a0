"""Loading points, looking up tables of them, and the files that a load's operands stand for."""

import csv
import json
import struct
from pathlib import Path

import numpy as np
import pytest
from conftest import answer, hills, hypso, refusal, write_raster
from las import WKT, geo_keys, las_bytes
from osgeo import gdal, osr
from scipy.interpolate import RegularGridInterpolator

POINTS = np.random.default_rng(1).integers(0, 500000, (40, 3)) / 100
US_FOOT = 1200 / 3937


def stored(store="s.hypso"):
    """The points of a store, which is then deleted."""
    hypso("build", store, "tin", "--into", "tin")
    hypso("mesh", store, "--layer", "tin", "-o", "tin.obj")
    Path(store).unlink()
    lines = Path("tin.obj").read_text().splitlines()
    return sorted([float(word) for word in line.split()[1:]] for line in lines if line[:2] == "v ")


def listed(points):
    return sorted(np.asarray(points).tolist())


def write(path, content, encoding="utf-8"):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def xyz(points, between=" "):
    return "".join(between.join(map(str, point)) + "\n" for point in points)


def wkt(name):
    system = osr.SpatialReference()
    system.SetFromUserInput(name)
    return system.ExportToWkt()


def load(*arguments):
    return answer("load", "s.hypso", *arguments)


@pytest.mark.parametrize(
    ("minor", "form"),
    [
        (0, 1),
        (1, 0),
        (2, 2),
        (2, 3),
        (3, 4),
        (3, 5),
        (4, 1),
        (4, 6),
        (4, 7),
        (4, 8),
        (4, 9),
        (4, 10),
    ],
)
def test_las_gives_exactly_the_wanted_points(minor, form):
    classes = np.resize([2, 9, 1, 130 if form >= 6 else 18], len(POINTS))
    withheld = (np.arange(len(POINTS)) % 5 == 0) & (minor > 0)
    write("A.LAS", las_bytes(POINTS, minor, form, classes, withheld, extra=form % 3))
    wanted = np.isin(classes, [2, 9]) & ~withheld
    assert load("A.LAS", "--classes", "2,9")["left_out"] == np.sum(~wanted)
    assert stored() == listed(POINTS[wanted])


LOCAL_PROJECTION = geo_keys(
    {1024: 1, 2048: 4269, 3072: 32767, 3074: 32767, 3075: 1, 3076: 9002},
    {3080: -100, 3081: 30, 3082: 0, 3083: 0, 3092: 0.9999},
)


@pytest.mark.parametrize(
    ("how", "flags", "crs", "unit"),
    [
        ({"records": geo_keys({1024: 1, 3072: 2180})}, [], "EPSG:2180", 1),
        ({"records": geo_keys({1024: 1, 3072: 26913, 4099: 9003})}, [], "EPSG:26913", US_FOOT),
        ({"records": LOCAL_PROJECTION}, [], "unnamed", 0.3048),
        ({"records": {WKT: wkt("EPSG:2903").encode()}}, [], "EPSG:2903", US_FOOT),
        (
            {"minor": 4, "form": 6, "late_records": {WKT: wkt("EPSG:2903+5703").encode()}},
            [],
            "EPSG:2903",
            1,
        ),
        (
            {"records": {WKT: b"PROJCS[broken"}},
            ["--assign-crs", "EPSG:2180", "--z-unit", "ft"],
            "EPSG:2180",
            0.3048,
        ),
    ],
)
def test_las_names_its_crs_and_unit(how, flags, crs, unit):
    layer = load(write("a.las", las_bytes(POINTS, **how)), *flags)
    assert (layer["crs"], layer["highest"]) == (
        crs,
        pytest.approx(POINTS[:, 2].max() * unit, 1e-12),
    )


def patched(at, form, *values, **how):
    data = bytearray(las_bytes(POINTS, **how))
    struct.pack_into(form, data, at, *values)
    return bytes(data)


def test_bad_files_name_the_cause_and_change_nothing(monkeypatch):
    monkeypatch.setenv("HYPSO_LASZIP", "nowhere")
    load(write("good.xyz", xyz(POINTS)))
    before = answer("info", "s.hypso")["layers"]
    rows = xyz(POINTS + 1) * 40
    for name, content, words in [
        ("cut.las", las_bytes(POINTS)[:-30], "truncated at point 39 of the 40"),
        ("cut.las", las_bytes(POINTS)[:100], "truncated"),
        ("vast.las", patched(247, "<Q", 2**63, minor=4), "truncated at point 41"),
        ("open.las", patched(107, "<I", 0), "not finished"),
        ("records.las", patched(100, "<I", 2**32 - 1), "past the limit"),
        ("scale.las", patched(139, "<d", np.nan), "scale of nan and an offset of 2000 for Y"),
        ("newer.las", patched(24, "<BB", 2, 0), "is LAS 2.0"),
        ("packed.laz", patched(104, "<B", 0x80), "laszip -i"),
        ("text.las", rows, "no LAS file"),
        ("nan.xyz", rows + "1 NaN 3\n", 'line 1601: y is "NaN"'),
        ("long.xyz", rows + "1" * 2**21, "line 1601: longer than the limit"),
        ("empty.csv", "x,y,z\n", "no points"),
    ]:
        message = refusal("load", "s.hypso", write(name, content))
        assert name in message and words in message
    assert "does not apply" in refusal("load", "s.hypso", "good.xyz", "--classes", 2, status=2)
    assert answer("info", "s.hypso")["layers"] == before
    assert answer("check", "s.hypso")["unfinished_bytes"] == 0


@pytest.mark.parametrize(
    ("rule", "height"), [("last", 4), ("first", 5), ("lowest", 1), ("highest", 10), ("mean", 5)]
)
def test_repeated_positions(rule, height):
    rows = "0 0 5\n500 0 7\n0 0 1\n0 500 7\n0 0 10\n0 0 4\n9 9 -9999\n"
    done = hypso("load", "s.hypso", "-", "--repeats", rule, "--nodata", -9999, "--json", input=rows)
    summary = json.loads(done.stdout)
    assert [summary[key] for key in ("repeats", "repeated_positions", "left_out")] == [3, 1, 1]
    assert rule in done.stderr
    assert stored() == [[0, 0, height], [0, 500, 7], [500, 0, 7]]


def test_text_takes_its_crs_from_headers_or_a_side_car():
    write("a.csv", "Lat;Lon;Height (ft)\r\n49,5;19,25;1000\r\n50;20;100\r\n", "utf-16")
    layer = load("a.csv")
    assert (layer["crs"], layer["extent"], layer["highest"]) == (
        "EPSG:4326",
        [19.25, 49.5, 20, 50],
        304.8,
    )
    assert "b.xyz, line 2: 49,120 is no longitude" in refusal(
        "load", "s.hypso", write("b.xyz", "1 2 3\n49 120 3\n")
    )
    write("b.prj", wkt("EPSG:2180").replace(",", ",\r\n  "), "utf-8-sig")
    assert "b.xyz has CRS EPSG:2180, and layer 'terrain' has EPSG:4326" in refusal(
        "load", "s.hypso", "b.xyz"
    )


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def test_vertices_and_attributes_through_ogr():
    features = [
        feature("Point", [1, 1, 10], ELEV=5, depth=-1),
        feature("LineString", [[2, 1], [3, 2]], ELEV=20, depth=-2),
        feature("Polygon", [[[5, 5], [6, 5], [6, 7], [5, 5]]], ELEV=30, depth=-3),
        feature("Point", [9, 9], ELEV=None),
    ]
    write("a.geojson", json.dumps({"type": "FeatureCollection", "features": features}))
    layer = load("a.geojson", "--as", "points")
    assert (layer["crs"], layer["left_out"], layer["repeats"]) == ("EPSG:4326", 1, 0)
    assert stored() == [[1, 1, 10], [2, 1, 20], [3, 2, 20], [5, 5, 30], [6, 5, 30], [6, 7, 30]]
    gdal.VectorTranslate("a.gpkg", "a.geojson")
    assert load("a.gpkg", "--as", "points", "--z-field", "depth")["highest"] == -1
    assert "it has: ELEV, depth" in refusal(
        "load", "t.hypso", "a.gpkg", "--as", "points", "--z-field", "z"
    )


def test_a_folder_gives_its_data_and_not_its_side_cars():
    write("zażółć gęślą/1/A.LAS", las_bytes(POINTS[:20]))
    write("zażółć gęślą/2 b.las", las_bytes(POINTS[20:]))
    for name in (
        "ReadMe.txt",
        "tiles.csv",
        "index.shp",
        "preview.png",
        "._A.las",
        "a.lax",
        "LICENSE",
    ):
        write(f"zażółć gęślą/{name}", "not points")
    Path("zażółć gęślą/gone.xml").symlink_to("nowhere")
    assert load("zażółć gęślą")["files"] == 2
    assert stored() == listed(POINTS)
    Path("zażółć gęślą/loop").symlink_to(".")
    assert "32 folders deep" in refusal("load", "s.hypso", "zażółć gęślą", "--as", "points")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1250"])
def test_lists(encoding):
    write("survey/tiles/Łódź 1.xyz", xyz(POINTS[:20]))
    write("b.txt", xyz(POINTS[20:], ";"))
    write("survey/list.txt", '# both\r\n\r\n "tiles\\Łódź 1.xyz" \r\nb.txt', encoding)
    flags = ["--encoding", encoding] if encoding == "cp1250" else []
    load("@survey/list.txt", *flags)
    assert stored() == listed(POINTS)
    write("list.txt", "b.txt\nc.xyz")
    assert "list.txt, line 2: cannot read c.xyz" in refusal("load", "s.hypso", "@list.txt")


def test_a_text_grid_is_not_taken_for_points():
    write("dem.txt", "NCOLS 3\nNROWS 2\nxllcorner 0\nyllcorner 0\ncellsize 10\n1 2 3\n4 5 6\n")
    assert hypso("load", "s.hypso", "@-", input="dem.txt\n").stdout.count("kind: grid") == 1


def test_elevations_of_a_table():
    heights = hills(150, 100).astype(np.float32)
    hypso("load", "s.hypso", write_raster("a.tif", heights, corner=(-15, 2985)))
    surface = RegularGridInterpolator(
        (np.arange(100) * 30, np.arange(150) * 30), heights[::-1].astype(float)
    )
    points = np.random.default_rng(2).uniform(0, (4470, 2970), (30000, 2)).round(3)
    write("many.xyz", xyz(points.tolist()))
    text = hypso("elevation", "s.hypso", "--points", "many.xyz").stdout
    found = np.loadtxt(text.splitlines(), delimiter=",", skiprows=1)
    assert np.array_equal(found[:, :2], points)
    assert np.abs(found[:, 2] - surface(points[:, ::-1])).max() < 1e-6
    assert (
        hypso(
            "elevation", "s.hypso", "--points", "many.xyz", "--memory", "8M", "--threads", 3
        ).stdout
        == text
    )

    long_name = "n" * 100000
    write(
        "a.csv",
        f'Masts\n\nName;Y;X\n=1+1;30;60,0\n"a;""b""";-5,5e3;0\n{long_name};30;60\n',
        "utf-16",
    )
    hypso("elevation", "s.hypso", "--points", "a.csv", "-o", "out.csv")
    height = round(float(heights[-2, 2]), 6)
    assert list(csv.reader(Path("out.csv").read_text().splitlines())) == [
        ["Name", "Y", "X", "elevation"],
        ["'=1+1", "30", "60", str(height)],
        ['a;"b"', "-5500", "0", "nodata"],
        [long_name, "30", "60", str(height)],
    ]
    assert answer("elevation", "s.hypso", "--points", "a.csv")[:2] == [
        {"Name": "=1+1", "Y": 30, "X": 60, "elevation": height},
        {"Name": 'a;"b"', "Y": -5500, "X": 0, "elevation": None},
    ]
    whole = Path("out.csv").read_bytes()
    assert "line 2" in refusal(
        "elevation", "s.hypso", "--points", write("b.csv", "1,2\n3,x\n"), "-o", "out.csv"
    )
    assert Path("out.csv").read_bytes() == whole
