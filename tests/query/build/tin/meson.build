unit_tests += {
  'tin': {'sources': files('test_tin.c') + point_sets},
}
