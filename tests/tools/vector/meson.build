unit_tests += {
  'features': {'sources': files('test_features.c'), 'dependencies': hypso_tools},
}
