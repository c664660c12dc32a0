unit_tests += {
  'containers': {'sources': files('test_containers.c')},
  'parallel': {'sources': files('test_parallel.c')},
  'sorter': {'sources': files('test_sorter.c')},
}
