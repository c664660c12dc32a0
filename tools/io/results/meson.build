io_sources += files(
  'answers.c',
  'horizon_file.c',
  'layer.c',
  'number_table.c',
  'object_file.c',
  'profile_outline.c',
  'source_files.c',
  'table.c',
)
