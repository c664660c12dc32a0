tool_sources += files('picture.c', 'png_file.c', 'raster_file.c')
tool_dependencies += dependency('libpng')
modules += {
  'tiff': {
    'sources': files('geotiff.c'),
    'dependencies': [dependency('libtiff-4'), dependency('libdeflate')],
  },
}
