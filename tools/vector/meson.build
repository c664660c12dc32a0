tool_sources += files(
  'cell_outlines.c',
  'cell_polygons.c',
  'feature_file.c',
  'feature_spool.c',
  'geojson.c',
)
gdal_sources += files('ogr_writer.c')
