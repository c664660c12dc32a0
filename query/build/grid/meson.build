library_sources += files(
  'chunk.c',
  'load.c',
  'placement.c',
  'strip_cache.c',
  'synth.c',
  'upper_levels.c',
)
