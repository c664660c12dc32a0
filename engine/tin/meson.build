library_sources += files(
  'chunk.c',
  'chunk_cache.c',
  'constrain.c',
  'greedy.c',
  'greedy_points.c',
  'greedy_posts.c',
  'peaks.c',
  'post_scan.c',
  'tin.c',
  'tin_hull.c',
  'tin_reader.c',
  'tin_window.c',
)
