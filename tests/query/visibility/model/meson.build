unit_tests += {
  'skyline': {'sources': files('test_skyline.c')},
}
