unit_tests += {
  'contour': {'sources': files('test_contour.c') + test_surfaces},
  'features': {'sources': files('test_features.c'), 'dependencies': hypso_tools},
  'volume': {'sources': files('test_volume.c') + test_surfaces},
}
