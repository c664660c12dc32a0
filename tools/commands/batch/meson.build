tool_sources += files(
  'job.c',
  'post_maps.c',
  'sites.c',
  'tiles.c',
  'visibility.c',
)
