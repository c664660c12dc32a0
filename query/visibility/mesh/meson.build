library_sources += files(
  'canvas.c',
  'field_of_view.c',
  'mesh_viewshed.c',
  'outline.c',
  'qtn_sort.c',
  'rqt_sort.c',
  'sweep.c',
  'wings.c',
)
