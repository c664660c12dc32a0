library_sources += files(
  'block.c',
  'build.c',
  'derive.c',
  'editor.c',
  'fit.c',
  'load.c',
  'loader.c',
  'measure.c',
  'merge.c',
  'restrict.c',
  'triangulate.c',
)
