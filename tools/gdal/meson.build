gdal_sources += files(
  'gdal_support.c',
  'polygon_file.c',
  'raster_copy.c',
  'raster_input.c',
  'raster_load.c',
)
