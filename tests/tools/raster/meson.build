unit_tests += {
  'run-deflate': {
    'sources': files('test_run_deflate.c', '../../../tools/io/raster/run_deflate.c'),
    'dependencies': [dependency('libdeflate'), dependency('zlib')],
  },
}
