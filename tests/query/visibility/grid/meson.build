unit_tests += {
  'viewshed': {'sources': files('oracle.c', 'test_viewshed.c')},
  'viewshed-limits': {'sources': files('oracle.c', 'test_limits.c')},
  'viewshed-filter': {'sources': files('oracle.c', 'test_filter.c')},
}
