io_sources += files(
  'las_file.c',
  'las_points.c',
  'laz.c',
)
