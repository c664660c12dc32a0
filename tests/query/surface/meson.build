unit_tests += {
  'resample': {'sources': files('test_resample.c')},
}
