library_sources += files(
  'contour.c',
  'grid_contour.c',
  'joiner.c',
  'levels.c',
  'square_tracer.c',
)
