unit_tests += {
  'rasterize': {'sources': files('test_rasterize.c')},
}
