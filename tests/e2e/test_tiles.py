"""`batch tiles`: meshes are read by npm's decoder, and pictures by GDAL."""

import gzip
import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT, answer, hills, hypso, refusal, write_raster
from matplotlib.tri import LinearTriInterpolator, Triangulation
from osgeo import gdal, osr
from scipy.interpolate import RegularGridInterpolator

RADIUS, POLAR_RADIUS = 6378137.0, 6356752.314245179


class Terrain:
    """A loaded grid, and its bilinear heights by longitude and latitude."""

    def __init__(self, heights, corner=(500000, 5500000), step=(30, -30), crs="EPSG:32633"):
        hypso("load", "t.hypso", write_raster("t.tif", heights, corner, step, crs))
        rows, columns = heights.shape
        x = corner[0] + (np.arange(columns) + 0.5) * step[0]
        y = corner[1] + (np.arange(rows) + 0.5) * step[1]
        self.surface = RegularGridInterpolator((y[::-1], x), heights[::-1], bounds_error=False)
        systems = [osr.SpatialReference(), osr.SpatialReference()]
        for system, name in zip(systems, ["EPSG:4326", crs], strict=True):
            system.SetFromUserInput(name)
            system.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
        self.move = osr.CoordinateTransformation(*systems)

    def at(self, longitudes, latitudes):
        moved = np.array(self.move.TransformPoints(np.c_[longitudes, latitudes].tolist()))
        return self.surface(moved[:, 1::-1])


class Mesh:
    def __init__(self, path, decoded):
        self.zoom, self.x, self.y = map(int, Path(path).with_suffix("").parts[-3:])
        self.decoded, self.header = decoded, decoded["header"]
        self.u, self.v, levels = np.array(decoded["vertices"]).reshape(3, -1)
        self.triangles = np.array(decoded["triangles"]).reshape(-1, 3)
        self.quantum = (self.header["maxHeight"] - self.header["minHeight"]) / 32767
        self.heights = self.header["minHeight"] + levels * self.quantum
        self.longitudes, self.latitudes = self.degrees(self.u, self.v)

    def degrees(self, u, v):
        side = 180 / 2**self.zoom
        return (self.x + u / 32767) * side - 180, (self.y + v / 32767) * side - 90

    def edge(self, name):
        """Its vertices, in order along it."""
        along = self.v if name in ("west", "east") else self.u
        return sorted(self.decoded[name], key=lambda vertex: along[vertex])

    def positions(self):
        longitude, latitude = np.radians(self.longitudes), np.radians(self.latitudes)
        normal = RADIUS**2 / np.hypot(RADIUS * np.cos(latitude), POLAR_RADIUS * np.sin(latitude))
        out = (normal + self.heights) * np.cos(latitude)
        up = (normal * (POLAR_RADIUS / RADIUS) ** 2 + self.heights) * np.sin(latitude)
        return np.c_[out * np.cos(longitude), out * np.sin(longitude), up]

    def normals(self):
        x, y = np.array(self.decoded["normals"]).reshape(-1, 2).T / 127.5 - 1
        z = 1 - abs(x) - abs(y)
        folded = np.c_[np.copysign(1 - abs(y), x), np.copysign(1 - abs(x), y), z]
        normals = np.where(z[:, None] < 0, folded, np.c_[x, y, z])
        return normals / np.linalg.norm(normals, axis=1)[:, None]


def make_meshes(*arguments, folder="mesh"):
    hypso("batch", "t.hypso", "tiles", "--format", "quantized-mesh", "-o", folder, *arguments)
    paths = sorted(Path(folder).glob("*/*/*.terrain"))
    script = ROOT / "tests" / "tools" / "tiles" / "decode.js"
    decoded = json.loads(subprocess.check_output(["node", script, *paths]))
    meshes = [Mesh(path, tile) for path, tile in decoded.items()]
    return {(mesh.zoom, mesh.x, mesh.y): mesh for mesh in meshes}


def check_mesh(mesh):
    u, v = mesh.u[mesh.triangles], mesh.v[mesh.triangles]
    areas = (u[:, 1] - u[:, 0]) * (v[:, 2] - v[:, 0]) - (u[:, 2] - u[:, 0]) * (v[:, 1] - v[:, 0])
    assert areas.min() > 0 and areas.sum() == 2 * 32767**2
    on_border = {"west": mesh.u == 0, "south": mesh.v == 0, "east": mesh.u == 32767,
                 "north": mesh.v == 32767}
    for name, marks in on_border.items():
        assert sorted(mesh.decoded[name]) == list(np.flatnonzero(marks))
    # Euler's formula fails if a vertex lies within another triangle's side.
    assert len(mesh.triangles) == 2 * len(mesh.u) - 2 - sum(on_border.values()).astype(bool).sum()

    positions = mesh.positions()
    centre = [mesh.header["boundingSphereCenter" + axis] for axis in "XYZ"]
    reach = np.linalg.norm(positions - centre, axis=1).max()
    assert mesh.header["boundingSphereRadius"] == pytest.approx(reach, abs=1e-3)
    if mesh.zoom > 1:
        # The point's horizon must hold the horizon of every vertex, and touch one.
        point = np.array([mesh.header["horizonOcclusionPoint" + axis] for axis in "XYZ"])
        scaled = positions / [RADIUS, RADIUS, POLAR_RADIUS]
        lengths, far = np.linalg.norm(scaled, axis=1), np.linalg.norm(point)
        aside = np.arccos(np.minimum(scaled @ point / lengths / far, 1))
        needed = (aside + np.arccos(1 / np.maximum(lengths, 1))).max()
        assert np.arccos(1 / far) == pytest.approx(needed, abs=1e-6)


def check_edges(meshes):
    """Returns the number of edges that two tiles share."""
    shared = 0
    for (zoom, x, y), mesh in meshes.items():
        east, north = (zoom, (x + 1) % (2 << zoom), y), (zoom, x, y + 1)
        for address, ours, theirs, along in [(east, "east", "west", "v"),
                                             (north, "north", "south", "u")]:
            if other := meshes.get(address):
                here, there = mesh.edge(ours), other.edge(theirs)
                assert list(getattr(mesh, along)[here]) == list(getattr(other, along)[there])
                gap = abs(mesh.heights[here] - other.heights[there]).max()
                assert gap <= (mesh.quantum + other.quantum) / 2 + 1e-4
                if mesh.decoded["normals"]:
                    assert abs(mesh.normals()[here] - other.normals()[there]).max() < 0.03
                shared += 1
    return shared


def available(folder):
    layer = json.loads(Path(folder, "layer.json").read_text())
    return {(zoom, x, y) for zoom, ranges in enumerate(layer["available"]) for box in ranges
            for x in range(box["startX"], box["endX"] + 1)
            for y in range(box["startY"], box["endY"] + 1)}


def test_meshes_decode_meet_and_follow_the_terrain():
    terrain = Terrain(hills(150, 120))
    meshes = make_meshes("--normals")
    layer = json.loads(Path("mesh/layer.json").read_text())
    assert (layer["format"], layer["scheme"]) == ("quantized-mesh-1.0", "tms")
    assert (layer["minzoom"], layer["maxzoom"]) == (0, 14)
    assert layer["tiles"] == ["{z}/{x}/{y}.terrain"]
    assert layer["extensions"] == ["octvertexnormals"]
    assert available("mesh") == set(meshes) >= {(0, 0, 0), (0, 1, 0)}
    assert all((zoom - 1, x // 2, y // 2) in meshes for zoom, x, y in meshes if zoom)
    assert check_edges(meshes) > 40
    compared = 0
    for mesh in meshes.values():
        check_mesh(mesh)
        upward = mesh.positions() / np.linalg.norm(mesh.positions(), axis=1)[:, None]
        assert (mesh.normals() * upward).sum(axis=1).min() > (0.99 if mesh.zoom < 5 else 0)
        if mesh.zoom >= 13:
            truth = terrain.at(mesh.longitudes, mesh.latitudes)
            known = ~np.isnan(truth)
            assert np.all(abs(mesh.heights - truth)[known] <= mesh.quantum / 2 + 1e-3)
            compared += known.sum()
    assert compared > 5000


@pytest.mark.parametrize("tolerance", [0.5, 10])
def test_a_mesh_keeps_its_tolerance_at_every_sample(tolerance):
    terrain = Terrain(hills(260, 260), (10, 46), (1 / 3600, -1 / 3600), "EPSG:4326")
    meshes = make_meshes("--zoom", "13", "--tolerance", tolerance)
    steps = np.floor(np.arange(65) * 32767 / 64 + 0.5)
    u, v = (axis.ravel() for axis in np.meshgrid(steps, steps))
    mesh = next(mesh for mesh in meshes.values() if mesh.header["minHeight"] > 0)
    surface = LinearTriInterpolator(Triangulation(mesh.u, mesh.v, mesh.triangles), mesh.heights)
    worst = abs(surface(u, v) - terrain.at(*mesh.degrees(u, v))).max()
    assert tolerance / 2 < worst <= tolerance
    assert len(mesh.u) < 65 * 65 / (4 if tolerance == 10 else 1)


def test_a_geoid_lifts_the_ground_and_the_sea():
    Terrain(hills(40, 40))
    longitudes = 14.05 + np.arange(20) * 0.1
    geoid = np.tile(30 + 10 * (longitudes - 14), (20, 1)).astype(np.float32)
    write_raster("my geoid.tif", geoid, (14, 51), (0.1, -0.1), "EPSG:4326")
    plain = make_meshes("--zoom", "13", "--fill", "-5", "--tolerance", "1e-6")
    lifted = make_meshes("--zoom", "13", "--fill", "-5", "--tolerance", "1e-6", "--geoid",
                         "my geoid.tif", folder="lifted")
    assert min(mesh.heights.min() for mesh in plain.values()) == -5
    for address, mesh in lifted.items():
        expected = plain[address].heights + 30 + 10 * (mesh.longitudes - 14)
        assert abs(mesh.heights - expected).max() < 0.02

    write_raster("far.tif", geoid, (60, 51), (0.1, -0.1), "EPSG:4326")
    job = ["batch", "t.hypso", "tiles", "--zoom", "13", "-o", "bad", "--geoid"]
    assert "covers the layer" in refusal(*job, "far.tif")
    assert "cannot read the geoid grid absent.gtx" in refusal(*job, "absent.gtx")
    assert not Path("bad/layer.json").exists()


def test_meshes_meet_across_180_degrees():
    Terrain(hills(120, 40), (179.4, -16), (0.01, -0.01), "EPSG:4326")
    meshes = make_meshes("--zoom", "0-8")
    assert available("mesh") == set(meshes)
    assert {x for zoom, x, _ in meshes if zoom == 8} == {0, 511}
    assert check_edges(meshes) >= 10
    seam = [mesh.heights[mesh.edge("west")] for mesh in meshes.values() if mesh.x == 0]
    assert np.max(seam) > 100


def test_a_polar_layer_covers_every_longitude():
    Terrain(np.full((40, 40), 2800.0), (-200000, 200000), (10000, -10000), "EPSG:3031")
    meshes = make_meshes("--zoom", "2", "--normals")
    assert set(meshes) == {(2, x, 0) for x in range(8)}
    for mesh in meshes.values():
        check_mesh(mesh)
        assert list(mesh.heights[mesh.edge("south")]) == pytest.approx([2800] * 65)


def test_gzip_wraps_the_same_tile():
    Terrain(hills(40, 40))
    for folder, flags in [("plain", []), ("packed", ["--gzip"])]:
        hypso("batch", "t.hypso", "tiles", "--zoom", "0", "-o", folder, *flags)
    packed = Path("packed/0/1/0.terrain").read_bytes()
    assert gzip.decompress(packed) == Path("plain/0/1/0.terrain").read_bytes()


def pictures(format, zoom):
    """Each tile's bands, and the degrees of every seventh pixel."""
    summary = answer("batch", "t.hypso", "tiles", "--format", format, "--zoom", zoom, "-o", format)
    paths = list(Path(format).glob(f"{zoom}/*/*.png"))
    assert summary["tiles"] == len(paths) > 0
    for path in paths:
        bands = gdal.Open(str(path)).ReadAsArray().astype(float)
        assert bands.shape[1:] == (256, 256)
        rows, columns = (np.mgrid[0:256:7, 0:256:7].reshape(2, -1) + 0.5) / 256
        x, y = (int(path.parent.name) + columns) / 2**zoom, (int(path.stem) + rows) / 2**zoom
        latitudes = np.degrees(np.arctan(np.sinh(np.pi * (1 - 2 * y))))
        yield bands[:, ::7, ::7].reshape(len(bands), -1), x * 360 - 180, latitudes


DECODERS = {
    "terrarium": lambda r, g, b: r * 256 + g + b / 256 - 32768,
    "terrain-rgb": lambda r, g, b: -10000 + (r * 65536 + g * 256 + b) * 0.1,
}


@pytest.mark.parametrize("format, encoding", [("terrarium", "terrarium"),
                                              ("terrain-rgb", "mapbox")])
def test_pictures_hold_the_heights(format, encoding):
    terrain = Terrain(hills(150, 120) - 200)
    compared = 0
    for bands, longitudes, latitudes in pictures(format, 13):
        heights, truth = DECODERS[format](*bands), terrain.at(longitudes, latitudes)
        known = ~np.isnan(truth)
        assert np.all(abs(heights - truth)[known] < 0.07)
        assert known.all() or np.median(heights[~known]) == 0
        compared += known.sum()
    assert compared > 1500
    assert json.loads(Path(format, "layer.json").read_text())["encoding"] == encoding


def test_a_coarse_picture_is_made_from_means():
    rows, columns = np.mgrid[0:256, 0:256]
    terrain = Terrain(1000 + 500.0 * ((rows + columns) % 2))
    for bands, longitudes, latitudes in pictures("terrarium", 10):
        known = ~np.isnan(terrain.at(longitudes, latitudes))
        assert set(DECODERS["terrarium"](*bands)[known]) <= {1250}


@pytest.mark.parametrize("east, grey", [(0, 180), (1, 218), (-1, 37)])
def test_a_hillshade_is_lit_from_the_north_west(east, grey):
    terrain = Terrain(np.tile(np.arange(90.0) * 30 * east, (90, 1)))
    greys, alphas = [], set()
    for (shade, alpha), longitudes, latitudes in pictures("hillshade", 12):
        known = ~np.isnan(terrain.at(longitudes, latitudes))
        assert np.all(alpha[known] == 255)
        greys.extend(shade[known])
        alphas |= set(alpha)
    assert np.median(greys) == pytest.approx(grey, abs=1)
    assert alphas == {0, 255}


def test_wrong_calls_are_refused():
    Terrain(hills(20, 20))
    job = ["batch", "t.hypso", "tiles", "-o", "out"]
    for zoom in ["5-3", "0-25", "-1", "3-", "a", ""]:
        assert "--zoom" in refusal(*job, "--zoom", zoom, status=2)
    assert "--geoid" in refusal(*job, "--format", "terrarium", "--geoid", "g.gtx", status=2)
    hypso("synth", "s.hypso", "--size", 33)
    assert "no CRS" in refusal("batch", "s.hypso", "tiles", "-o", "out")
    assert not Path("out").exists()
