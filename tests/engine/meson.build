unit_tests += {
  'tree': {'sources': files('test_tree.c')},
}
subdir('geometry')
subdir('grid')
subdir('viewsheds')
