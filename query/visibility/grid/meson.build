library_sources += files(
  'field.c',
  'grid_viewshed.c',
  'line_kernels.c',
  'marks.c',
  'post_by_post.c',
  'result_tiles.c',
  'sector_sweep.c',
  'wing.c',
)
