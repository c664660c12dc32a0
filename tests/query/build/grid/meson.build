unit_tests += {
  'grid': {'sources': files('test_grid.c')},
}
