unit_tests += {
  'batch': {'sources': files('jobs.c', 'test_batch.c')},
  'batch-limits': {'sources': files('jobs.c', 'test_limits.c')},
}
