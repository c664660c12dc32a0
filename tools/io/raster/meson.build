io_sources += files(
  'caption.c',
  'geotiff.c',
  'legend.c',
  'picture.c',
  'png_file.c',
  'raster_file.c',
  'raster_tap.c',
  'run_deflate.c',
  'tiff_file.c',
)
gdal_sources += files(
  'companions.c',
  'fill_values.c',
  'load_notes.c',
  'raster_copy.c',
  'raster_header.c',
  'raster_input.c',
  'raster_load.c',
  'raster_sources.c',
  'raster_survey.c',
  'text_input.c',
)
modules += {
  'png': {'sources': files('png_encoder.c'), 'dependencies': dependency('libpng')},
}
command_libraries += {'libdeflate': 'deflate'}
