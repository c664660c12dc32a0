unit_tests += {
  'text': {'sources': files('test_text.c'), 'dependencies': hypso_tools},
  'point-table': {'sources': files('test_point_table.c'), 'dependencies': hypso_tools},
  'text-grid': {'sources': files('test_text_grid.c'), 'dependencies': hypso_tools},
}
