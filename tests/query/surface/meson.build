unit_tests += {
  'ground-search': {'sources': files('test_ground_search.c')},
  'resample': {'sources': files('test_resample.c')},
}
