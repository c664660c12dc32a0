io_sources += files(
  'batch_files.c',
  'destination.c',
  'features.c',
  'heights.c',
  'layers.c',
  'meshes.c',
  'post_map_files.c',
  'panorama.c',
  'raster_output.c',
  'rasters.c',
  'sight_lines.c',
  'site_files.c',
)
