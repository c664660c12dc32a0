library_sources += files(
  'grid.c',
  'hierarchy.c',
  'patches.c',
  'rqt.c',
  'stack.c',
  'tin.c',
)
