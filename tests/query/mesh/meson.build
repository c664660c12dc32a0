test_surfaces = files('surfaces.c')
unit_tests += {
  'mesh': {'sources': files('test_mesh.c') + test_surfaces},
}
