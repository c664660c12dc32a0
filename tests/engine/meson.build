unit_tests += {
  'tree': {'sources': files('test_tree.c')},
  'parallel': {'sources': files('test_parallel.c')},
}
