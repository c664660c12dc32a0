unit_tests += {
  'mesh-file': {'sources': files('test_mesh_file.c'), 'dependencies': hypso_tools},
}
