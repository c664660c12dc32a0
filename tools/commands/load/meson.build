tool_sources += files(
  'options.c',
  'points.c',
  'rasters.c',
  'vectors.c',
)
