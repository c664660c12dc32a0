io_sources += files(
  'base.c',
  'input_kind.c',
  'inputs.c',
  'json.c',
  'module.c',
  'output.c',
)
gdal_sources += files('gdal_support.c')
