executable(
  'bench-windows',
  'windows.c',
  dependencies: [hypso, dependency('gdal', include_type: 'system')],
)
