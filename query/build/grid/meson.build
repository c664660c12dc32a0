library_sources += files(
  'chunk.c',
  'load.c',
  'placement.c',
  'synth.c',
  'upper_levels.c',
)
