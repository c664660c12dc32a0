public_headers += files('../include/hypso/objects.h')
layer_kinds += ['vectors', 'points']
library_sources += files(
  'editor.c',
  'lookup.c',
  'object_kinds.c',
  'object_load.c',
  'source.c',
)
