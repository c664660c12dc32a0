public_headers += files('../include/hypso/tin.h')
layer_kinds += 'tin'
library_sources += files(
  'block_index.c',
  'build.c',
  'check.c',
  'facet_table.c',
  'kind.c',
  'pieces.c',
  'seam.c',
  'source.c',
  'stitch.c',
  'thinning.c',
)
