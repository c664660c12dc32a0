unit_tests += {
  'parallel': {'sources': files('test_parallel.c')},
  'sorter': {'sources': files('test_sorter.c')},
}
