io_sources += files(
  'base.c',
  'json.c',
  'message.c',
  'module.c',
  'output.c',
)
gdal_sources += files('gdal_support.c')
