unit_tests += {
  'faults': {'sources': files('test_faults.c', 'inject.c', 'writes.c')},
}
