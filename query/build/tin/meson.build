library_sources += files(
  'block_index.c',
  'build.c',
  'facet_table.c',
  'pieces.c',
  'refresh.c',
  'seam.c',
  'source.c',
  'stitch.c',
  'thinning.c',
)
