"""Tables of observers and of places, as text and as vector files."""

import gzip
import struct
from pathlib import Path

import numpy as np
import pytest
from conftest import answer, hypso, refusal, write_raster
from osgeo import gdal, ogr


@pytest.fixture(autouse=True)
def terrain(in_empty_folder):
    write_raster("t.tif", np.full((50, 50), 10.0), (1.5, 42.5), (0.001, -0.001), "EPSG:4326")
    hypso("load", "s.hypso", "t.tif")


def write(text, name="o.csv"):
    Path(name).write_text(text)
    return name


def job(name, *more):
    return ["batch", "s.hypso", "viewsheds", "--observers", name, "--radius", 300, *more]


def as_vectors(name, target):
    table = gdal.OpenEx(name, gdal.OF_VECTOR, open_options=[
        "X_POSSIBLE_NAMES=x", "Y_POSSIBLE_NAMES=y", "KEEP_GEOM_COLUMNS=NO", "AUTODETECT_TYPE=YES"])
    gdal.VectorTranslate(target, table, srcSRS="EPSG:4326", dstSRS="EPSG:32631")
    return target


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("notes", [("1,5", "2,5"), ("1.234,5", "ok"), ("1,234.5", "")])
def test_unused_columns_do_not_change_how_numbers_are_read(delimiter, notes):
    rows = [("id", "x", "y", "height", "note"),
            *((f"{i},5", "1.535", "42.482", "20.125", note) for i, note in enumerate(notes))]
    name = write("".join(delimiter.join(f'"{field}"' for field in row) + "\n" for row in rows))
    assert [(row["x"], row["y"], row["height"]) for row in answer(*job(name))] == [
        (1.535, 42.482, 20.125)] * 2
    rows = answer("elevation", "s.hypso", "--points", name)
    assert [(row["x"], row["elevation"]) for row in rows] == [(1.535, 10)] * 2


def test_a_sign_or_an_exponent_raises_no_doubt():
    name = write("x,y\n+1.535,42.482E+00\n")
    assert answer("elevation", "s.hypso", "--points", name)[0]["elevation"] == 10


def test_text_settles_no_doubt_and_passes_through_unchanged():
    name = write('x,y,height,note\n1.535,42.482,"1,234",2.5\n1.535,42.482,7,see 2.5\n')
    assert "--decimal" in refusal(*job(name))
    name = write('x,y,rooms\n1.5351,42.482,"1,5"\n1.5352,42.482,"2,3"\n')
    assert hypso("elevation", "s.hypso", "--points", name).stdout.splitlines()[1:] == [
        '1.5351,42.482,"1,5",10', '1.5352,42.482,"2,3",10']


@pytest.mark.parametrize("target", [None, "o.gpkg"])
def test_unused_columns_are_named_with_the_way_to_use_them(target):
    name = write("name,x,y,owner,hub_height\nt1,1.535,42.482,Ana,120.5\n")
    name = as_vectors(name, target) if target else name
    note = hypso(*job(name)).stderr
    assert '"name", "owner", "hub_height"' in note and "--columns height=hub_height" in note
    columns = ["--columns", "height=hub_height,id=name"]
    assert 'not used: "owner";' in hypso(*job(name, *columns)).stderr
    [row] = answer(*job(name, *columns))
    assert (row["id"], row["height"]) == ("t1", 120.5)


def test_a_table_with_nothing_unused_gets_no_note():
    assert hypso(*job(write("id,x,y,Height (ft)\na,1.535,42.482,100\n"))).stderr == ""


@pytest.mark.parametrize("target", ["o.shp", "o.geojson", "o.csv.gz"])
def test_elevation_reads_what_observers_come_from(target):
    name = write("x,y,name\n1.535,42.482,=top\n")
    if target.endswith(".gz"):
        Path(target).write_bytes(gzip.compress(Path(name).read_bytes()))
    else:
        as_vectors(name, target)
    [row] = answer("elevation", "s.hypso", "--points", target)
    assert (row["name"], row["elevation"]) == ("=top", 10)
    header, line = hypso("elevation", "s.hypso", "--points", target).stdout.splitlines()
    assert header == "x,y,name,elevation" and line.endswith(",'=top,10")
    assert len(answer(*job(target))) == 1


def test_options_for_text_are_refused_on_a_vector_file():
    name = as_vectors(write("x,y,h\n1.535,42.482,tall\n"), "o.gpkg")
    assert "--delimiter" in refusal(*job(name, "--delimiter", "tab"), status=2)
    assert "give X and Y" in refusal(*job(name, "--columns", "1,2"), status=2)
    assert "feature 1 of 'o': h is \"tall\"" in refusal(*job(name, "--columns", "height=h"))


def test_repair_passes_over_records_that_cannot_be_read():
    file = ogr.GetDriverByName("ESRI Shapefile").CreateDataSource("r.shp")
    layer = file.CreateLayer("r", None, ogr.wkbLineString)
    for y in range(5):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkt(f"LINESTRING(0 {y},9 {y})"))
        layer.CreateFeature(feature)
    del layer, file
    # The second record counts a point too many, and the last is cut short.
    content = bytearray(Path("r.shp").read_bytes())
    struct.pack_into("<i", content, 100 + 88 + 48, 3)
    Path("r.shp").write_bytes(content[:-20])
    load = ["load", "s.hypso", "r.shp", "--layer", "roads"]
    message = refusal(*load)
    assert "feature 2" in message and "--repair" in message
    assert "cannot be read are left out: 2, such as r.shp, feature 2" in hypso(
        *load, "--repair").stderr
    features = answer("window", "s.hypso", "--layer", "roads")["features"]
    assert sorted(each["geometry"]["coordinates"][0][1] for each in features) == [0, 2, 3]
