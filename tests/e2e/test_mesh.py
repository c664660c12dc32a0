"""`mesh`, with its files read by assimp and by their specifications."""

import json
import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest
from conftest import answer, hills, hypso, refusal, write_raster
from osgeo import osr

CORNER = (512345.125, 5512345.25)


def load(heights=None, **how):
    heights = hills(40, 30) if heights is None else heights
    how = {"corner": CORNER, "step": (0.3, -0.3), **how}
    hypso("load", "s.hypso", write_raster("in.tif", heights, **how))
    return heights


def read_obj(path):
    rows = [line.split() for line in Path(path).read_text().splitlines() if line]
    vertices = np.array([row[1:4] for row in rows if row[0] == "v"], dtype=float)
    faces = [[int(word.split("/")[0]) - 1 for word in row[1:]] for row in rows if row[0] == "f"]
    return vertices, np.array(faces)


def through_assimp(path):
    subprocess.run(["assimp", "export", path, "assimp.obj"], check=True, capture_output=True)
    vertices, faces = read_obj("assimp.obj")
    if path.endswith(".glb"):
        vertices = vertices[:, [0, 2, 1]] * [1, -1, 1]
    return vertices[faces]


def areas(corners):
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, 2] / 2


def test_obj_holds_every_post_once_and_exactly():
    heights = hills(40, 30)
    heights[10, 10] = np.nan
    load(heights)
    summary = answer("mesh", "s.hypso", "-o", "m.obj")
    vertices, faces = read_obj("m.obj")
    assert summary == {"output": "m.obj", "triangles": 2 * (39 * 29 - 4), "vertices": 40 * 30 - 1}
    assert (len(faces), len(vertices)) == (summary["triangles"], summary["vertices"])
    columns, rows = ((vertices[:, :2] - CORNER) / [0.3, -0.3] - 0.5).T
    assert np.abs(columns - columns.round()).max() < 1e-8
    assert (vertices[:, 2] == heights[rows.round().astype(int), columns.round().astype(int)]).all()
    assert areas(vertices[faces]) == pytest.approx(0.045)


@pytest.mark.parametrize("extension", ["ply", "stl", "glb"])
@pytest.mark.parametrize("kind", ["terrain", "rqt", "tin"])
def test_32_bit_formats_keep_their_precision(kind, extension):
    load()
    if kind != "terrain":
        hypso("build", "s.hypso", kind, "--into", kind, "--tolerance", 2)
    hypso("mesh", "s.hypso", "--layer", kind, "-o", "m.obj")
    origin = answer("mesh", "s.hypso", "--layer", kind, "-o", f"m.{extension}")["origin"]
    vertices, faces = read_obj("m.obj")
    assert np.abs(through_assimp(f"m.{extension}") + [*origin, 0] - vertices[faces]).max() < 1e-4


def test_glb_describes_itself():
    load()
    summary = answer("mesh", "s.hypso", "--origin", "512000,5512000", "-o", "m.glb")
    data = Path("m.glb").read_bytes()
    magic, version, size, text_size = struct.unpack_from("<4sIII", data)
    scene = json.loads(data[20 : 20 + text_size])
    assert (magic, version, size) == (b"glTF", 2, len(data))
    assert scene["asset"]["extras"] == {"origin": [512000, 5512000], "crs": "EPSG:32633"}
    assert scene["buffers"][0]["byteLength"] == size - text_size - 28
    positions = np.frombuffer(data, "<f4", 3 * summary["vertices"], text_size + 28).reshape(-1, 3)
    assert scene["accessors"][0]["min"] == positions.min(axis=0).tolist()
    assert scene["accessors"][0]["max"] == positions.max(axis=0).tolist()


def test_degrees_come_out_in_metres():
    load(corner=(18, 51), step=(0.05, -0.05), crs="EPSG:4326")
    hypso("mesh", "s.hypso", "-o", "m.obj")
    x, y = answer("mesh", "s.hypso", "-o", "m.ply")["origin"]
    vertices, faces = read_obj("m.obj")
    local = osr.SpatialReference()
    local.ImportFromProj4(f"+proj=aeqd +lon_0={x} +lat_0={y} +ellps=WGS84")
    project = osr.CoordinateTransformation(local.CloneGeogCS(), local)
    expected = np.array(project.TransformPoints(vertices))
    assert np.abs(through_assimp("m.ply") - expected[faces]).max() < 0.1


def test_feet_come_out_in_metres():
    load(corner=(2000000, 700000), step=(10, -10), crs="EPSG:2264")
    hypso("mesh", "s.hypso", "-o", "m.stl")
    assert np.ptp(through_assimp("m.stl")[:, :, 0]) == pytest.approx(390 * 1200 / 3937)


def test_adjacent_boxes_share_their_seam():
    load(corner=(0, 900), step=(30, -30), crs=None)
    hypso("build", "s.hypso", "rqt", "--into", "rqt", "--tolerance", 5)
    seams = []
    for box in ["100,100,517,700", "517,100,1100,700"]:
        hypso("mesh", "s.hypso", "--layer", "rqt", "--bbox", box, "-o", "m.obj")
        vertices, faces = read_obj("m.obj")
        west, south, east, north = map(float, box.split(","))
        assert areas(vertices[faces]).sum() == pytest.approx((east - west) * (north - south))
        seams.append(sorted(map(tuple, vertices[vertices[:, 0] == 517])))
    assert len(seams[0]) > 4 and seams[0] == seams[1]


def test_refusals_leave_an_older_file_alone():
    load(np.where(np.arange(40) < 20, np.nan, hills(40, 30)))
    Path("m.obj").write_text("older")
    assert ".glb" in refusal("mesh", "s.hypso", "-o", "m.fbx", status=2)
    assert "--origin" in refusal("mesh", "s.hypso", "--origin", "1,1", "-o", "m.obj", status=2)
    assert "1e+12" in refusal("mesh", "s.hypso", "--origin", "1e99,1", "-o", "m.ply", status=2)
    assert "misses" in refusal("mesh", "s.hypso", "--bbox", "0,0,1,1", "-o", "m.obj")
    void = "512346,5512340,512347,5512341"
    assert "no triangles" in refusal("mesh", "s.hypso", "--bbox", void, "-o", "m.obj")
    assert Path("m.obj").read_text() == "older"
    assert {path.name for path in Path().iterdir() if ".hypso" not in path.name} == {
        "in.tif",
        "m.obj",
    }
