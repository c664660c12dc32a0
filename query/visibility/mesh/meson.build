library_sources += files(
  'canvas.c',
  'facet.c',
  'field_of_view.c',
  'mesh_viewshed.c',
  'outline.c',
  'qtn_sort.c',
  'rqt_sort.c',
  'scope.c',
  'sort.c',
  'sweep.c',
  'waiting.c',
  'wings.c',
)
