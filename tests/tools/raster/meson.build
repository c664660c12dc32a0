unit_tests += {
  'legend': {'sources': files('test_legend.c'), 'dependencies': hypso_tools},
  'run-deflate': {
    'sources': files('test_run_deflate.c', '../../../tools/io/raster/run_deflate.c'),
    'dependencies': [dependency('libdeflate'), dependency('zlib')],
  },
  'tiff-file': {
    'sources': files('test_tiff_file.c', '../../../tools/io/raster/tiff_file.c'),
    'dependencies': [hypso_io, dependency('gdal', include_type: 'system')],
  },
}
