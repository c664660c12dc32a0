io_sources += files(
  'cell_outlines.c',
  'cell_polygons.c',
  'feature_file.c',
  'feature_spool.c',
  'geojson.c',
  'object_field.c',
  'polygons.c',
)
gdal_sources += files(
  'kml.c',
  'ogr_attributes.c',
  'ogr_objects.c',
  'ogr_writer.c',
  'polygon_file.c',
  'vector_load.c',
)
