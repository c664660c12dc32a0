io_sources += files(
  'loader.c',
  'observers.c',
  'point_heights.c',
  'text_points.c',
)
gdal_sources += files(
  'observer_features.c',
  'ogr_points.c',
)
