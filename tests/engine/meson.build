unit_tests += {
  'tree': {'sources': files('test_tree.c')},
  'frame': {'sources': files('test_frame.c')},
  'parallel': {'sources': files('test_parallel.c')},
}
