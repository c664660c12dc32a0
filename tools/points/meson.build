tool_sources += files(
  'elevation_points.c',
  'las_file.c',
  'las_points.c',
  'load_points.c',
  'loader.c',
  'prj.c',
  'text_points.c',
)
gdal_sources += files('geo_keys.c', 'ogr_points.c')
commands += ['load_points', 'elevation_points']
