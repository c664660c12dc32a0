library_sources += files(
  'grid_check.c',
  'hierarchy_check.c',
  'pmr_check.c',
  'rqt_check.c',
  'tin_check.c',
  'upkeep.c',
)
