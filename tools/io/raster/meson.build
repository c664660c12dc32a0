io_sources += files(
  'picture.c',
  'png_file.c',
  'raster_file.c',
)
gdal_sources += files(
  'raster_copy.c',
  'raster_input.c',
  'raster_load.c',
)
modules += {
  'png': {'sources': files('png_encoder.c'), 'dependencies': dependency('libpng')},
  'tiff': {
    'sources': files('geotiff.c', 'run_deflate.c'),
    'dependencies': [dependency('libtiff-4'), dependency('libdeflate')],
  },
}
