tool_sources += files(
  'job.c', 'tiles.c',
  'visibility.c',
)
