"""Downloads as they come: archives within archives, products' companions, several variables."""

import gzip
import io
import json
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
from conftest import answer, hills, hypso, read_raster, refusal, write_raster
from osgeo import gdal

GROUND = hills(80, 40).astype("float32")


def zipped(members):
    made = io.BytesIO()
    with zipfile.ZipFile(made, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return made.getvalue()


def tarred(members):
    made = io.BytesIO()
    with tarfile.open(fileobj=made, mode="w") as archive:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return made.getvalue()


def packed(name, members):
    """Packs as the name says, from its last extension inward."""
    if name.endswith((".gz", ".tgz")):
        return gzip.compress(packed(name.replace(".tgz", ".tar.gz")[:-3], members))
    return zipped(members) if name.lower().endswith(".zip") else tarred(members)


def half(side):
    write_raster("half.tif", GROUND[:, 40 * side:40 * side + 40], (500000 + 1200 * side, 5500000))
    return Path("half.tif").read_bytes()


def put(path, heights, **how):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    write_raster(path, heights, **how)


def loaded(*words):
    """The heights and the notes of a load into a new store."""
    for old in Path().glob("s.hypso*"):
        old.unlink()
    notes = hypso("load", "s.hypso", *words).stderr
    hypso("window", "s.hypso", "-o", "whole.tif")
    return read_raster("whole.tif")[0], notes


@pytest.mark.parametrize("outer, inner", [
    ("a {1}.zip", "b.ZIP"), ("a b.tar", "b.tar.gz"), ("a.tgz", "b.zip"), ("a.zip.gz", "b.tar"),
    ("a.tar.gz", "b.tgz"),
])
def test_archives_nest(outer, inner):
    Path(outer).write_bytes(packed(outer, {
        "./west/w.tif": half(0), "README.txt": b"Heights", "__MACOSX/._w.tif": b"junk",
        f"east/{inner}": packed(inner, {"e.tif.gz": gzip.compress(half(1))}),
    }))
    heights, notes = loaded(outer)
    np.testing.assert_array_equal(heights, GROUND)
    assert notes == ""


@pytest.mark.parametrize("nests", [["zip.gz gz"], ["tgz gz"], ["zip tar", "tar zip"],
                                   ["zip gz", "zip.gz"]], ids=str)
def test_files_packed_in_opposite_orders_do_not_hang_a_load(nests):
    """Many files and threads make it likely that GDAL's locks meet."""
    Path("in").mkdir()
    for number, nest in enumerate(nests):
        outer, *inner = nest.split()
        members = {f"{tile}.tif": half(tile % 2) for tile in range(24)}
        if inner == ["gz"]:
            members = {f"{name}.gz": gzip.compress(tile) for name, tile in members.items()}
        elif inner:
            members = {f"b.{inner[0]}": packed(f"b.{inner[0]}", members)}
        Path("in", f"{number}.{outer}").write_bytes(packed(f"a.{outer}", members))
    np.testing.assert_array_equal(loaded("in", "--threads=16")[0], GROUND)


@pytest.mark.parametrize("name", ["a.zip", "a.tar", "a.tar.gz"])
def test_a_truncated_archive_loses_no_tile_quietly(name):
    whole = packed(name, {"a.tif": half(0), "b.tif": half(1)})
    first_member = 512 + -(-len(half(0)) // 512) * 512
    Path("tiles").mkdir()
    Path("tiles", name).write_bytes(whole[:first_member if name == "a.tar" else len(whole) - 900])
    assert f"{name}: it is truncated" in refusal("load", "s.hypso", "tiles")


def test_depth_and_expansion_are_limited():
    content = zipped({"a.tif": half(0)})
    for _ in range(4):
        content = zipped({"inner.zip": content})
    Path("five.zip").write_bytes(content)
    Path("six.zip").write_bytes(zipped({"inner.zip": content}))
    np.testing.assert_array_equal(loaded("five.zip")[0], GROUND[:, :40])
    assert "limit of 5 archives" in refusal("load", "s.hypso", "six.zip")

    claim = bytearray(zipped({"a.tif": half(0)}))
    size = claim.rindex(b"PK\1\2") + 24
    claim[size:size + 4] = (2 << 30).to_bytes(4, "little")
    Path("huge.zip").write_bytes(claim)
    assert "unpacks to more than the limit" in refusal("load", "s.hypso", "huge.zip")


@pytest.mark.parametrize("name", ["a.zip", "a.txt.gz"])
def test_a_packed_text_grid_is_not_taken_for_points(name):
    write_raster("a.txt", GROUND.astype("int32"), driver="AAIGrid")
    text = Path("a.txt").read_bytes()
    Path(name).write_bytes(zipped({"a.txt": text}) if name == "a.zip" else gzip.compress(text))
    np.testing.assert_array_equal(loaded(name)[0], GROUND.astype("int32"))


def test_an_archive_of_vectors_is_taken_for_vectors():
    line = {"type": "LineString", "coordinates": [[19, 49], [20, 50]]}
    Path("a.geojson").write_text(json.dumps({"type": "Feature", "geometry": line}))
    gdal.VectorTranslate("roads.shp", "a.geojson").FlushCache()
    members = {part.name: part.read_bytes() for part in Path().glob("roads.*")}
    members["more.geojson.gz"] = gzip.compress(Path("a.geojson").read_bytes())
    Path("roads.zip").write_bytes(zipped(members))
    summary = answer("load", "s.hypso", "roads.zip")
    assert (summary["kind"], summary["features_read"]) == ("vectors", 2)


@pytest.mark.parametrize("heights, companions", [
    ("ALPSMLC30_N046E007_DSM.tif", ["ALPSMLC30_N046E007_MSK.tif", "ALPSMLC30_N046E007_STK.tif"]),
    ("ASTGTMV003_N46E007_dem.tif", ["ASTGTMV003_N46E007_num.tif"]),
    ("DEM/Copernicus_DSM_10_N46_00_E007_00_DEM.tif",
     ["PREVIEW/Copernicus_DSM_10_N46_00_E007_00_DEM_QL.tif",
      "AUXFILES/Copernicus_DSM_10_N46_00_E007_00_HEM.tif"]),
    ("15_39_2m_v4.1_dem.tif", ["15_39_2m_v4.1_mad.tif", "15_39_2m_v4.1_mindate.tif"]),
    ("gebco_2024_n50.0.tif", ["gebco_2024_tid_n50.0.tif"]),
])
def test_companions_are_known_by_name(heights, companions):
    put(f"product/{heights}", GROUND)
    for name in companions:
        # So alike that only the name can tell.
        put(f"product/{name}", GROUND + 1)
    values, notes = loaded("product")
    np.testing.assert_array_equal(values, GROUND)
    assert all(name in notes for name in companions) and "--only" in notes
    values, notes = loaded("product", "--only", Path(companions[0]).name.upper())
    np.testing.assert_array_equal(values, GROUND + 1)
    assert heights in notes
    values, notes = loaded(f"product/{heights}", f"product/{companions[0]}")
    np.testing.assert_array_equal(values, GROUND + 1)
    assert "since they are named" in notes


def companion(kind):
    random = np.random.default_rng(3)
    return {
        "mask": (GROUND > 250).astype("uint8"),
        "count": random.integers(1, 30, GROUND.shape).astype("int16"),
        "error": random.uniform(0.1, 4, GROUND.shape).astype("float32"),
        "date": np.where(GROUND > 250, 4100, 5230).astype("int16"),
        "slope": np.degrees(np.arctan(np.hypot(*np.gradient(GROUND, 30)))).astype("float32"),
    }[kind]


@pytest.mark.parametrize("kind", ["mask", "count", "error", "date", "slope"])
def test_unknown_companions_are_known_by_what_they_are(kind):
    put("product/b.tif", GROUND)
    for name in "ac":
        put(f"product/{name}.tif", companion(kind))
    values, notes = loaded("product")
    np.testing.assert_array_equal(values, GROUND)
    assert "product/a.tif, product/c.tif" in notes
    np.testing.assert_array_equal(loaded("product", "--only", "c.*")[0], companion(kind))


def test_surveys_of_the_same_ground_all_load_and_the_later_wins():
    newer = GROUND + np.random.default_rng(1).uniform(0, 3, GROUND.shape).astype("float32")
    newer[:, :30] = np.nan
    put("surveys/2001.tif", np.round(GROUND).astype("int16"))
    put("surveys/2020.tif", newer[::-1], corner=(500000, 5500000 - 1200), step=(30, 30))
    values, notes = loaded("surveys")
    np.testing.assert_array_equal(values, np.where(np.isnan(newer), np.round(GROUND), newer))
    assert "left out" not in notes


def test_every_file_that_is_left_out_is_told_of():
    put("mixed/heights.tif", GROUND)
    put("mixed/picture.tif", np.zeros((3, 9, 9), "uint8"))
    gdal.GetDriverByName("GTiff").Create("mixed/bare.tif", 9, 9).FlushCache()
    others = ["notes.bin", "more.7z", "checks.xyz", "index.geojson", "view.jpg"]
    for name in others:
        Path("mixed", name).write_text("1 2 3\n")
    Path("mixed/papers.zip").write_bytes(zipped({"guide.pdf": b""}))
    values, notes = loaded("mixed")
    np.testing.assert_array_equal(values, GROUND)
    for name in [*others, "picture.tif", "bare.tif", "papers.zip"]:
        assert name in notes
    assert "matches '*.hgt' (--only)" in refusal("load", "s.hypso", "mixed", "--only", "*.hgt")
    assert "--only does not apply" in refusal("load", "s.hypso", "mixed/heights.tif",
                                              "--only", "*", status=2)


def netcdf(path, power=1, **variables):
    root = gdal.GetDriverByName("netCDF").CreateMultiDimensional(path).GetRootGroup()
    axes = []
    for name, count, first, unit in ("lat", 40, 50, "north"), ("lon", 80, -10, "east"):
        axes.append(root.CreateDimension(name, None, None, count))
        axis = root.CreateMDArray(name, axes[-1:], gdal.ExtendedDataType.Create(gdal.GDT_Float64))
        axis.Write(first + np.arange(count) ** power / 240)
        axis.SetUnit(f"degrees_{unit}")
    for name, values in variables.items():
        array = root.CreateMDArray(name, axes, gdal.ExtendedDataType.Create(gdal.GDT_Float32))
        array.Write(np.ascontiguousarray(values[::-1]))


def test_a_netcdf_variable_is_chosen_or_asked_for(tmp_path, monkeypatch):
    netcdf("sea.nc", value_count=GROUND * 0, elevation=-GROUND)
    netcdf("two.nc", first=GROUND, second=GROUND + 5)
    Path("sea.zip").write_bytes(zipped({"sea.nc": Path("sea.nc").read_bytes()}))
    Path("scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "scratch"))
    values, notes = loaded("sea.zip")
    np.testing.assert_array_equal(values, -GROUND)
    assert "'elevation'" in notes and "WGS 84" in notes and not list(Path("scratch").iterdir())
    assert answer("info", "s.hypso")["layers"][0]["crs"] == "EPSG:4326"
    np.testing.assert_array_equal(loaded("two.nc", "--variable", "second")[0], GROUND + 5)
    assert "(first, second)" in refusal("load", "s.hypso", "two.nc")
    assert "it has: first, second" in refusal("load", "s.hypso", "two.nc", "--variable", "z")
    write_raster("a.tif", GROUND)
    assert "does not apply" in refusal("load", "t.hypso", "a.tif", "--variable", "z", status=2)


def test_uneven_netcdf_axes_are_refused():
    netcdf("uneven.nc", power=1.05, z=GROUND)
    assert "no regular grid" in refusal("load", "s.hypso", "uneven.nc")


def test_geopackages_of_rasters():
    Path("tiles").mkdir()
    write_raster("tiles/one.gpkg", GROUND, driver="GPKG")
    for table, lift in ("ground", 0), ("canopy", 20):
        write_raster("two.gpkg", GROUND + lift, driver="GPKG",
                     options=[f"RASTER_TABLE={table}", "APPEND_SUBDATASET=YES"])
    np.testing.assert_array_equal(loaded("tiles")[0], GROUND)
    np.testing.assert_array_equal(loaded("two.gpkg", "--variable", "canopy")[0], GROUND + 20)
    assert "--variable" in refusal("load", "s.hypso", "two.gpkg")
