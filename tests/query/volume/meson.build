unit_tests += {
  'cut-fill': {'sources': files('test_cut_fill.c') + test_surfaces},
  'volume': {'sources': files('test_volume.c') + test_surfaces},
}
