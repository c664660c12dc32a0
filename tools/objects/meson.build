tool_sources += files(
  'load_vectors.c',
  'nearest.c',
  'object_file.c',
  'remove.c',
  'window_objects.c',
)
gdal_sources += files('ogr_attributes.c', 'ogr_objects.c', 'vector_load.c')
commands += ['load_vectors', 'window_objects', 'nearest', 'remove']
