unit_tests += {
  'stacks': {'sources': files('trial.c', 'world.c', 'test_stacks.c')},
}
