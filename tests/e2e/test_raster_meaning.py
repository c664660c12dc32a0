"""What a raster's values and coordinates mean: voids, units, directions and datums."""

import gzip
from pathlib import Path

import numpy as np
import pytest
from conftest import answer, hills, hypso, refusal, write_raster
from las import geo_keys, las_bytes
from osgeo import gdal, osr
from test_archives import loaded

GROUND = np.round(hills(50, 40))
HOLE = np.s_[5:9, 20:30]
LARGEST = float(np.finfo("float32").max)


def with_hole(value, heights=GROUND):
    heights = heights.copy()
    heights[HOLE] = value
    return heights


def edit(path="a.tif"):
    return gdal.Open(path, gdal.GA_Update)


def crs_of_store():
    return answer("info", "s.hypso")["layers"][0]["crs"]


@pytest.mark.parametrize("kind, fill, declared", [
    ("int16", -9999, None), ("int16", -32768, None), ("int16", -32767, -32768),
    ("int16", -999, -3e38), ("uint16", 65535, None), ("int32", -2**31, None),
    ("uint32", 2**32 - 1, None), ("float32", -9999.9, None), ("float32", 9.96921e36, -9999),
    ("float32", -LARGEST, None), ("float64", -99999, None), ("float64", 1.7e308, None),
])
def test_undeclared_fill_becomes_void_with_a_note(kind, fill, declared):
    heights = with_hole(fill).astype(kind)
    write_raster("a.tif", heights, nodata=declared)
    values, notes = loaded("a.tif")
    np.testing.assert_array_equal(values, with_hole(np.nan))
    assert "a.tif" in notes and "--nodata none" in notes
    hypso("load", "all.hypso", "a.tif", "--nodata", "none")
    kept = answer("elevation", "all.hypso", "--at", "500615,5499835")["elevation"]
    assert kept == pytest.approx(float(heights[5, 20]))


@pytest.mark.parametrize("kind, fill, declared", [
    ("float32", -LARGEST, -3.4e38), ("float32", -88.888885, -88.8889),
    ("float64", float(np.float32(-99.99)), -99.99),
])
def test_a_rounded_nodata_value_is_honoured(kind, fill, declared):
    write_raster("a.tif", with_hole(fill).astype(kind), nodata=declared)
    values, notes = loaded("a.tif")
    np.testing.assert_array_equal(values, with_hole(np.nan))
    assert notes == ""


@pytest.mark.parametrize("kind, value, near", [
    ("int16", -9999, -9700), ("float32", -999, -800), ("uint16", 65535, 65000),
])
def test_a_value_is_real_if_a_height_anywhere_in_the_file_is_near_it(kind, value, near):
    heights = with_hole(value, np.round(hills(700, 600)))
    heights[-1, -1] = near
    write_raster("a.tif", heights.astype(kind), options=["TILED=YES"])
    values, notes = loaded("a.tif", "--memory", "16M")
    np.testing.assert_array_equal(values[heights != 65535], heights[heights != 65535])
    assert answer("elevation", "s.hypso", "--at", "500615,5499835")["elevation"] == value
    assert notes == ""


def test_depths_beside_a_declared_nodata_value_stay():
    depths = np.linspace(-1001, -997, 2000).reshape(40, 50).astype("float32")
    write_raster("a.tif", with_hole(-999, depths), nodata=-999)
    np.testing.assert_array_equal(loaded("a.tif")[0], with_hole(np.nan, depths))


@pytest.mark.parametrize("kind", ["uint8", "int16", "float32"])
@pytest.mark.parametrize("mark", ["alpha", "alpha and nodata", "own mask", "shared mask"])
def test_masks_and_alpha_bands_mark_voids(kind, mark):
    heights, opaque = GROUND // 2, with_hole(0, np.ones_like(GROUND))
    bands = np.stack([heights, opaque]) if "alpha" in mark else heights
    write_raster("a.tif", bands.astype(kind), nodata=1 if "nodata" in mark else None)
    raster = edit()
    if "alpha" in mark:
        raster.GetRasterBand(2).SetColorInterpretation(gdal.GCI_AlphaBand)
    else:
        raster.GetRasterBand(1).CreateMaskBand(0 if "own" in mark else gdal.GMF_PER_DATASET)
        raster.GetRasterBand(1).GetMaskBand().WriteArray(opaque * 255)
    del raster
    np.testing.assert_array_equal(loaded("a.tif")[0], with_hole(np.nan, heights))


def test_signed_bytes():
    heights = GROUND % 200 - 100
    write_raster("a.tif", with_hole(-128, heights).astype("int8").view("uint8"), nodata=-128,
                 options=["PIXELTYPE=SIGNEDBYTE"])
    np.testing.assert_array_equal(loaded("a.tif")[0], with_hole(np.nan, heights))


@pytest.mark.parametrize("unit, metres", [
    ("Meters above sea level", 1), ("m a.s.l.", 1), ("centimetres", 0.01), ("Feet", 0.3048),
    ("US survey foot", 1200 / 3937), ("foot (US)", 1200 / 3937), ("fathoms", 1.8288),
    ("cubits", None), ("mm/year", None),
])
def test_units_are_converted_or_told_of(unit, metres):
    write_raster("a.tif", GROUND)
    raster = edit()
    raster.GetRasterBand(1).SetUnitType(unit)
    del raster
    values, notes = loaded("a.tif")
    np.testing.assert_allclose(values, GROUND * (metres or 1), rtol=1e-7)
    assert notes == "" if metres else unit in notes and "--z-unit" in notes


@pytest.mark.parametrize("zunits, metres", [("FEET", 1200 / 3937), ("100.0", 0.01), ("NO", 1)])
def test_zunits_beside_a_gzipped_grid(zunits, metres):
    write_raster("a.asc", GROUND.astype("int32"), crs=None, driver="AAIGrid")
    Path("a.asc.gz").write_bytes(gzip.compress(Path("a.asc").read_bytes()))
    Path("a.prj").write_bytes(f"Projection UTM\r\nZone 10\r\nDatum NAD83\r\nZunits {zunits}\r\n"
                              "Units METERS\r\nParameters\r\n".encode())
    values, notes = loaded("a.asc.gz")
    np.testing.assert_allclose(values, GROUND * metres, rtol=1e-7)
    assert (notes, crs_of_store()) == ("", "EPSG:26910")


def test_depths_point_down_in_rasters_and_points():
    write_raster("a.tif", GROUND.astype("int16"), crs="EPSG:32633+6358")
    values, notes = loaded("a.tif")
    np.testing.assert_allclose(values, -GROUND * 1200 / 3937, rtol=1e-7)
    assert "depths" in notes
    Path("a.xyz").write_text("500000 5500000 12\n500010 5500000 15\n")
    summary = answer("load", "p.hypso", "a.xyz", "--assign-crs", "EPSG:32633+5715")
    assert (summary["lowest"], summary["highest"]) == (-15, -12)


@pytest.mark.parametrize("keys, metres", [({4096: 5715}, 1), ({4096: 5715, 4099: 9002}, 0.3048)])
def test_depths_point_down_in_las(keys, metres):
    records = geo_keys({1024: 1, 3072: 32633, **keys})
    Path("a.las").write_bytes(las_bytes([(1000, 2000, 12), (1010, 2000, 15)], records=records))
    summary = answer("load", "p.hypso", "a.las")
    assert summary["lowest"] == pytest.approx(-15 * metres)


def test_an_esri_prj_may_give_depths_in_feet():
    write_raster("a.asc", GROUND.astype("int32"), driver="AAIGrid")
    vertical = ('VERTCS["MSL_Depth",VDATUM["Mean_Sea_Level"],PARAMETER["Vertical_Shift",0.0],'
                'PARAMETER["Direction",-1.0],UNIT["Foot",0.3048]]')
    Path("a.prj").write_text(f"{Path('a.prj').read_text().strip()},{vertical}")
    np.testing.assert_allclose(loaded("a.asc")[0], -GROUND * 0.3048, rtol=1e-7)


def test_doubts_about_units_name_the_flag():
    write_raster("feet.tif", GROUND, crs="EPSG:2227")
    assert "--z-unit" in loaded("feet.tif")[1]
    assert loaded("feet.tif", "--z-unit", "us-ft")[1] == ""
    write_raster("degrees.tif", GROUND, (19, 50), (0.001, -0.001), crs=None)
    assert "--assign-crs EPSG:4326" in loaded("degrees.tif")[1]
    write_raster("metres.tif", GROUND, (0, 40), (1, -1), crs=None)
    assert loaded("metres.tif")[1] == ""


def test_control_points_place_a_raster_only_if_a_grid_fits_them():
    write_raster("plain.tif", GROUND)
    for name, bend in ("fits.tif", 0), ("bent.tif", 200):
        points = [gdal.GCP(500000 + 30 * x + bend * (x * y > 0), 5500000 - 30 * y, 0, x, y)
                  for x in (0, 50) for y in (0, 40)]
        gdal.Translate(name, "plain.tif", GCPs=points, outputSRS="EPSG:32633").FlushCache()
    values, notes = loaded("fits.tif")
    np.testing.assert_array_equal(values, GROUND)
    assert "control points" in notes and crs_of_store() == "EPSG:32633"
    assert answer("elevation", "s.hypso", "--at", "500015,5499985")["elevation"] == GROUND[0, 0]
    assert "gdalwarp" in refusal("load", "s.hypso", "bent.tif")


@pytest.mark.parametrize("crs, code", [
    ("+proj=utm +zone=33 +datum=WGS84", "EPSG:32633"), ("+proj=longlat +datum=WGS84", "EPSG:4326"),
    ("+proj=utm +zone=30 +ellps=intl", None), ("+proj=utm +zone=33 +ellps=GRS80", None),
])
def test_a_code_is_given_only_with_its_datum(crs, code):
    write_raster("a.tif", GROUND, (10, 50), (0.01, -0.01), crs=None)
    loaded("a.tif", "--assign-crs", crs)
    assert crs_of_store() == code if code else "EPSG" not in crs_of_store()


def british_grid(scale):
    system = osr.SpatialReference()
    system.ImportFromEPSG(27700)
    return system.ExportToWkt(["FORMAT=WKT1_ESRI"]).replace("0.9996012717", scale)


def test_a_crs_may_differ_from_the_layers_by_rounding_and_no_more():
    write_raster("a.tif", GROUND, (400000, 300000), crs="EPSG:27700")
    loaded("a.tif")
    again = ["load", "s.hypso", "a.tif", "--assign-crs"]
    assert hypso(*again, british_grid("0.999601272")).stderr == ""
    assert "--resample" in refusal(*again, british_grid("0.9996"))
    loaded("a.tif", "--assign-crs", "EPSG:26910")
    assert "--resample" in refusal(*again, "EPSG:26710")


@pytest.mark.parametrize("crs, is_known", [("EPSG:4610", False), ("EPSG:4258", True)])
def test_datums_joined_with_no_known_shift_are_told_of(crs, is_known):
    write_raster("a.tif", GROUND, (10, 50), (0.01, -0.01), "EPSG:4326")
    write_raster("b.tif", GROUND, (10.5, 50), (0.01, -0.01), crs)
    assert ("no shift" in loaded("a.tif", "b.tif", "--resample", "nearest")[1]) != is_known
