io_sources += files(
  'input_kind.c',
  'inputs.c',
  'load.c',
  'products.c',
)
gdal_sources += files('gdal_inputs.c')
