unit_tests += {
  'growth': {'sources': files('test_growth.c')},
  'block-list': {'sources': files('test_block_list.c')},
  'objects-geos': {
    'sources': files('support.c', 'test_geos.c'),
    'dependencies': [dependency('geos', include_type: 'system')],
  },
  'objects-globe': {'sources': files('support.c', 'test_globe.c')},
  'objects-random': {'sources': files('support.c', 'test_random.c')},
  'pmr': {'sources': files('support.c', 'test_pmr.c')},
  'points-layer': {'sources': files('support.c', 'test_points.c')},
}
