library_sources += files(
  'grid_check.c',
  'hierarchy_check.c',
  'pmr_check.c',
  'refresh.c',
  'rqt_check.c',
  'staleness.c',
  'tin_check.c',
  'upkeep.c',
)
