tool_sources += files(
  'tiles.c',
  'visibility.c',
)
