"""A grid's viewshed as polygons, against its raster and GEOS."""

import pytest
from conftest import hills, hypso, read_raster
from osgeo import gdal, ogr
from scipy import ndimage
from test_contour import load, read_features


@pytest.mark.parametrize("shape,extension", [((300, 270), "geojson"), ((2100, 12), "gpkg")])
def test_visible_cells_become_valid_polygons(shape, extension):
    load(hills(*shape, relief=40, roughness=9))
    view = ["viewshed", "s.hypso", "--at", "500200,5499800", "--height", 2500]
    hypso(*view, "-o", "v.tif")
    hypso(*view, "-o", f"v.{extension}")
    cells, transform = read_raster("v.tif")
    polygons = [polygon for _, polygon in read_features(f"v.{extension}")[0]]
    assert all(polygon.IsValid() for polygon in polygons)
    assert any(polygon.GetGeometryCount() > 1 for polygon in polygons)
    assert sum(polygon.Area() for polygon in polygons) == pytest.approx(900 * (cells == 1).sum())
    sheets = cells[:, :2048], cells[:, 2048:]
    assert len(polygons) == sum(ndimage.label(sheet == 1)[1] for sheet in sheets if sheet.size)
    burnt = gdal.GetDriverByName("MEM").Create("", *shape)
    burnt.SetGeoTransform(transform)
    dataset = ogr.Open(f"v.{extension}")
    gdal.RasterizeLayer(burnt, [1], dataset.GetLayer(), burn_values=[1])
    assert (burnt.ReadAsArray() == (cells == 1)).all()
