unit_tests += {
  'contour': {'sources': files('test_contour.c') + test_surfaces},
}
