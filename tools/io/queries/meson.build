io_sources += files(
  'destination.c',
  'features.c',
  'heights.c',
  'layers.c',
  'meshes.c',
  'sight_lines.c',
)
