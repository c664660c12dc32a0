library_sources += files(
  'bjorke.c',
  'greedy.c',
  'greedy_points.c',
  'greedy_posts.c',
  'insertion_order.c',
  'point_quadtree.c',
  'triangulation.c',
)
