io_sources += files(
  'loader.c',
  'observer_columns.c',
  'observers.c',
  'places.c',
  'point_heights.c',
  'text_points.c',
)
gdal_sources += files(
  'ogr_lines.c',
  'ogr_points.c',
  'ogr_rows.c',
)
