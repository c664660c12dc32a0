tool_sources += files(
  'objects.c',
  'raster.c',
)
