tool_sources += files(
  'hierarchy.c',
  'quadtrees.c',
  'tin.c',
)
