public_headers += files('../include/hypso/field_of_view.h')
library_sources += files(
  'canvas.c',
  'facet.c',
  'field_of_view.c',
  'mesh_los.c',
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
