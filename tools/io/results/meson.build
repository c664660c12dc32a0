io_sources += files(
  'answers.c',
  'horizon_file.c',
  'layer.c',
  'neighbour_table.c',
  'number_table.c',
  'object_file.c',
  'profile_outline.c',
  'source_files.c',
  'table.c',
)
