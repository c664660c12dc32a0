unit_tests += {
  'predicates': {'sources': files('predicates.c')},
  'tin': {'sources': files('layer.c', 'point_sets.c')},
  'triangulation': {
    'sources': files('point_sets.c', 'triangulation.c'),
    'dependencies': [dependency('qhull_r')],
  },
}
