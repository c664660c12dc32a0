tins = files('tins.c') + point_sets
unit_tests += {
  'tin': {'sources': files('test_tin.c') + tins},
  'tin-lines': {'sources': files('test_lines.c') + tins},
  'tin-refresh': {'sources': files('test_refresh.c') + tins},
}
