tool_sources += files(
  'elevation.c',
  'hierarchy.c',
  'points.c',
)
