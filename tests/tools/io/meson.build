unit_tests += {
  'io': {'sources': files('test_io.c'), 'dependencies': hypso_tools},
  'failed-writes': {
    'sources': files('test_failed_writes.c'),
    'dependencies': [hypso_tools, dependency('gdal', include_type: 'system')],
  },
}
