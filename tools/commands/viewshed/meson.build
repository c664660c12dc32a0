tool_sources += files(
  'polygons.c',
  'stored.c',
  'viewshed.c',
)
