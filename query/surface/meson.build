library_sources += files(
  'collect.c',
  'compose.c',
  'elevation.c',
  'grid_squares.c',
  'grid_triangles.c',
  'hierarchy_levels.c',
  'ground_search.c',
  'kind.c',
  'overlay.c',
  'post_source.c',
  'profile.c',
  'resample.c',
  'stack.c',
  'surface.c',
  'window.c',
)
subdir('kinds')
