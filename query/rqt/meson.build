public_headers += files('../include/hypso/rqt.h')
layer_kinds += 'rqt'
library_sources += files(
  'block.c',
  'build.c',
  'check.c',
  'derive.c',
  'editor.c',
  'fit.c',
  'kind.c',
  'load.c',
  'loader.c',
  'measure.c',
  'merge.c',
  'restrict.c',
  'triangulate.c',
)
