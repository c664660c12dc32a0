library_sources += files(
  'footprint.c',
  'heights.c',
  'rqt.c',
  'rqt_node.c',
)
