unit_tests += {
  'strips': {'sources': files('test_strips.c')},
  'grid': {'sources': files('test_grid.c')},
  'resampling': {'sources': files('test_resampling.c', 'tiles.c')},
  'source-files': {'sources': files('test_source_files.c', 'tiles.c')},
  'void-fill': {'sources': files('test_void_fill.c', 'tiles.c')},
}
