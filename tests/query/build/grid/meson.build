unit_tests += {
  'strips': {'sources': files('test_strips.c')},
  'grid': {'sources': files('test_grid.c')},
}
