io_sources += files(
  'base.c',
  'input_file.c',
  'json.c',
  'message.c',
  'module.c',
  'output.c',
  'plain_text.c',
  'units.c',
)
gdal_sources += files('gdal_support.c', 'gdal_watch.c', 'virtual_file.c')
