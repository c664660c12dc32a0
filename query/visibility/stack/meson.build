library_sources += files(
  'shadows.c',
  'stack_viewshed.c',
  'tile_map.c',
  'tile_targets.c',
)
