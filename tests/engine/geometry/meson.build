point_sets = files('point_sets.c')
unit_tests += {
  'frame': {'sources': files('test_frame.c')},
  'predicates': {'sources': files('test_predicates.c')},
  'triangulation': {'sources': files('test_triangulation.c') + point_sets, 'dependencies': dependency('qhull_r')},
}
