unit_tests += {
  'hierarchy': {
    'sources': files('cases.c', 'levels.c', 'main.c', 'meshes.c', 'refined.c', 'sight.c', 'views.c'),
  },
}
