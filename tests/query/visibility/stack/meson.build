unit_tests += {
  'stacks': {'sources': files('world.c', 'test_stacks.c')},
}
