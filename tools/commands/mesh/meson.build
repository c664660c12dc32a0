tool_sources += files(
  'hierarchy.c',
  'mesh.c',
)
