tool_sources += files(
  'horizon_file.c',
  'object_file.c',
  'table.c',
)
