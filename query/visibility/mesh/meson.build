library_sources += files(
  'block_sort.c',
  'canvas.c',
  'depth_sort.c',
  'facet_ring.c',
  'field_of_view.c',
  'level_sort.c',
  'mesh_viewshed.c',
  'outline.c',
  'qtn_sort.c',
  'rqt_sort.c',
  'sweep.c',
  'wings.c',
)
