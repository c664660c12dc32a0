library_sources += files(
  'column.c',
  'point_edits.c',
  'points.c',
)
