io_sources += files(
  'horizon_file.c',
  'layer.c',
  'object_file.c',
  'table.c',
)
