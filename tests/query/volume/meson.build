unit_tests += {
  'volume': {'sources': files('test_volume.c') + test_surfaces},
}
