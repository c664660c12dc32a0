tool_sources += files(
  'job.c',
  'post_maps.c',
  'tiles.c',
  'visibility.c',
)
