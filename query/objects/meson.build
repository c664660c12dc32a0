public_headers += files('../include/hypso/objects.h')
layer_kinds += ['vectors', 'points']
library_sources += files(
  'block_list.c',
  'edge_index.c',
  'editor.c',
  'list_search.c',
  'lookup.c',
  'nearest.c',
  'object_kinds.c',
  'object_load.c',
  'object_source.c',
  'overlay.c',
  'ring_joiner.c',
  'ruler.c',
  'search.c',
  'shape.c',
  'window.c',
  'window_into.c',
)
