unit_tests += {
  'batch': {'sources': files('test_batch.c')},
}
